// Keys, forms sent without leaving the page, and progress. Every page works without this file:
// it only sends the page's own forms and shows the page that the server answers with.
"use strict";

const REFRESH_MS = 700;
const main = () => document.querySelector("main");
const cases = () => [...document.querySelectorAll(".case")];
const currentCase = () => document.querySelector(".case.current");
const selection = () => [...document.querySelectorAll("[name=selected]")];

// One thing at a time, so that a key pressed during a request acts on the page that follows it.
let turn = Promise.resolve();
let failures = 0;
function inTurn(action) {
  const failuresThen = failures;
  turn = turn
    .then(() => failures === failuresThen && action())
    .catch((error) => {
      failures += 1;
      complain(error instanceof TypeError ? "The server did not answer. Try again." : error.message);
    });
}

function complain(message) {
  document.querySelector(".toast.problem")?.remove();
  const toast = Object.assign(document.createElement("p"), {
    className: "toast problem",
    role: "alert",
    textContent: message,
  });
  main().append(toast);
}

function choose(chosen, { focus = true } = {}) {
  if (!chosen) return;
  for (const one of cases()) one.classList.toggle("current", one === chosen);
  if (!focus) return;
  chosen.focus({ preventScroll: true });
  const tall = chosen.offsetHeight > innerHeight - 100;
  chosen.scrollIntoView({ block: tall ? "start" : "nearest" });
}

/** The new content, or null if the session has ended and the browser is off to sign in. */
async function load(address, options) {
  main().ariaBusy = "true";
  try {
    const response = await fetch(address, options);
    if (new URL(response.url).pathname === "/sign-in") {
      location.reload();
      return null;
    }
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    if (!response.ok) {
      throw new Error(page.querySelector("[role=alert]")?.textContent ?? "Something went wrong.");
    }
    history.replaceState(null, "", response.url);
    return page.querySelector("main");
  } finally {
    main().ariaBusy = null;
  }
}

function show(content) {
  const focused = document.activeElement.id;
  for (const open of document.querySelectorAll("details[id][open]")) {
    content.querySelector(`#${open.id}`)?.setAttribute("open", "");
  }
  for (const box of selection().filter((one) => one.checked)) {
    content.querySelector(`#${box.id}`)?.setAttribute("checked", "");
  }
  const formOf = (field) => field.form.getAttribute("action");
  for (const draft of document.querySelectorAll("textarea")) {
    const again = [...content.querySelectorAll("textarea")].find((one) => formOf(one) === formOf(draft));
    if (again && draft.value !== draft.defaultValue) again.value = draft.value;
  }
  // What the parser took for elements, a browser that runs scripts must not show.
  for (const fallback of content.querySelectorAll("noscript")) fallback.remove();
  const scrolled = scrollY;
  main().replaceWith(content);
  scrollTo(0, scrolled);
  (document.getElementById(focused) ?? content).focus({ preventScroll: true });
  const news = [...content.querySelectorAll("[data-announce]")].at(-1)?.textContent ?? "";
  const announcer = document.getElementById("announcer");
  if (announcer.textContent !== news) announcer.textContent = news;
  countSelected();
  watch();
}

function countSelected() {
  const all = document.getElementById("select-all");
  if (!all) return;
  const count = selection().filter((box) => box.checked).length;
  all.checked = count === selection().length;
  all.indeterminate = count > 0 && !all.checked;
  document.getElementById("selected").textContent = count ? `${count} selected` : "Select all";
}

async function send(form, button) {
  const before = cases();
  const decided = form.closest(".case");
  const at = before.indexOf(decided ?? currentCase());
  // The review that the moderator saw next, even if a rescoring has changed the order.
  const onward = [...before.slice(at + (decided ? 1 : 0)), ...before.slice(0, at + 1).reverse()];
  const body = new URLSearchParams(new FormData(form, button));
  // Not `form.action`, which a field named "action" would hide.
  const content = await load(form.getAttribute("action"), { method: "POST", body });
  if (!content) return;
  // What was sent is done with. Selections and drafts in the other forms are carried over.
  if (!form.matches("[data-on-change]")) HTMLFormElement.prototype.reset.call(form);
  const changed = form.matches("[data-on-change]") && !button ? changedSince(form, body) : [];
  show(content);
  for (const field of changed) restore(field);
  const next = onward.map((one) => document.getElementById(one.id)).find(Boolean);
  const chosen = content.querySelector("[data-restored]") ?? next ?? cases()[0];
  choose(chosen, { focus: !form.matches("[data-on-change], [data-stay]") });
}

/** The fields that were changed while the form was on its way. */
function changedSince(form, sent) {
  return [...form.querySelectorAll("select, input[id]:not([type=radio]), :checked[name]")].filter(
    (field) => field.value !== (sent.get(field.name) ?? ""),
  );
}

function restore(old) {
  const field = document.getElementById(old.id);
  if (field) Object.assign(field, old.type === "radio" ? { checked: true } : { value: old.value });
}

function watch() {
  if (!main().matches("[data-busy]")) return;
  setTimeout(async () => {
    try {
      const content = await load(location.href);
      if (content) show(content);
    } catch {
      complain("The server did not answer. Still trying…");
      watch();
    }
  }, REFRESH_MS);
}

document.addEventListener("submit", (event) => {
  const { target: form, submitter } = event;
  if (form.dataset.slow) submitter.textContent = form.dataset.slow;
  if (!form.matches("[data-in-place]")) return;
  event.preventDefault();
  if (form.dataset.confirm && !confirm(form.dataset.confirm)) return;
  inTurn(() => {
    // A second click on a form that has been replaced meanwhile is dropped, unless it lives on.
    const button = form.isConnected ? submitter : document.getElementById(submitter?.id);
    return button && send(button.form, button);
  });
});

// The second half of a double click would land on whatever has taken the button's place.
let beganOnButton = false;
for (const type of ["mousedown", "click"]) {
  document.addEventListener(type, (event) => {
    if (event.detail === 1) beganOnButton = !!event.target.closest("[data-in-place] button");
    else if (event.detail > 1 && beganOnButton) event.preventDefault();
  });
}

document.addEventListener("change", ({ target: field }) => {
  if (field.matches("#select-all, [name=selected]")) {
    if (field.id === "select-all") for (const box of selection()) box.checked = field.checked;
    countSelected();
  } else if (field.dataset.mostBytes) {
    const large = field.files[0]?.size > Number(field.dataset.mostBytes);
    field.setCustomValidity(large ? "This file is too large. Compress or split it." : "");
    field.reportValidity();
  } else if (field.form?.matches("[data-on-change]")) {
    inTurn(() => {
      const form = document.getElementById(field.id)?.form;
      return form && send(form, null);
    });
  }
});

for (const type of ["focusin", "pointerdown"]) {
  document.addEventListener(type, ({ target }) => choose(target.closest?.(".case"), { focus: false }));
}

function press(key) {
  if (key === "j" || key === "k") {
    const all = cases();
    const next = all[all.indexOf(currentCase()) + (key === "j" ? 1 : -1)];
    if (!next && key === "j") return main().querySelector("[rel=next]")?.focus();
    return choose(next ?? currentCase());
  }
  const scope = "sgocxe".includes(key) ? currentCase() : main();
  const control = scope?.querySelector(`[data-key="${key}"]`);
  if (!control) return;
  if (control.matches("a, summary, [type=checkbox]")) return control.click();
  if (control.matches("input")) return control.focus();
  if (scope.matches(".case")) {
    // Never decide a review that is off the screen: show it first.
    const { top, bottom } = scope.getBoundingClientRect();
    if (bottom < 0 || top > innerHeight) return choose(scope);
  }
  return send(control.form, control);
}

document.addEventListener("keydown", (event) => {
  // On an Arabic or Cyrillic layout, go by where the key lies.
  const foreign = event.key?.codePointAt(0) > 0x7f;
  const key = (foreign ? event.code.replace("Key", "") : event.key)?.toLowerCase();
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.target.matches("input:not([type=checkbox]), select, textarea")) {
    if (key === "escape") choose(currentCase());
    return;
  }
  const moves = key === "j" || key === "k";
  if (!moves && !["s", "g", "u", "o", "c", "x", "e", "/"].includes(key)) return;
  if (key === "/" && main().querySelector('[data-key="/"]')) event.preventDefault();
  // A key held down may move, but not decide.
  if (moves || !event.repeat) inTurn(() => press(key));
});

choose(cases()[0], { focus: false });
countSelected();
watch();
