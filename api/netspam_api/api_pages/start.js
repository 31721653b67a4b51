SwaggerUIBundle({
  url: "/openapi.json",
  dom_id: "#swagger-ui",
  deepLinking: true,
  // Shows each route's x-scope.
  showExtensions: true,
  defaultModelsExpandDepth: 0,
  // The default would send the document's address to another host.
  validatorUrl: null,
});
