"""Short word lists. `copy_keys` depends on the two marked as fixed: never change those."""


def words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# Fixed.
FUNCTION_WORDS = {
    "en": words("""
        a about above after again all also am an and any are aren't as at be because been before
        being below between both but by can can't could couldn't did didn't do does doesn't doing
        don't down during each even ever few for from further get got had hadn't has hasn't have
        haven't having he her here hers him his how i i'd i'll i'm i've if in into is isn't it it's
        its itself just me more most much my myself no nor not of off on once one only or other our
        ours out over own really same she should so some such than that that's the their them then
        there there's these they they're this those through to too under until up us very was
        wasn't we we'd we'll we're we've were weren't what when where which while who why will with
        won't would wouldn't you you'd you'll you're you've your yours"""),
    "de": words("""
        aber alle alles als am an auch auf aus bei bis das dass dem den der des die doch ein eine
        einem einen einer es für ganz gibt gut habe haben hat hatte hier ich im immer in ist kann
        kein keine leider man mehr mit nach nicht nichts noch nur oder schon sehr sich sie sind so
        über um und uns vom von vor war waren was wenn wie wieder wir wird wurde zu zum zur"""),
    "es": words("""
        a al algo bien buen buena bueno como con cuando de del desde el en era es esta está estaba
        este están fue gracias ha habitación hay la las le lo los más me mi mucho muy nada ni no
        nos o para pero poco por porque que se sin sobre son su sus también tiene todo todos un una
        y ya"""),
    "fr": words("""
        à a au aussi aux avec avons beaucoup bien bon bonne c'est c'était ce cet cette chambre
        d'un d'une dans de des du elle en est et étaient était été il j'ai je la le les mais merci
        même n'est ne nous on ou par pas peu plus pour qu'il que qui rien sans se sont sur tout
        très trop un une vous y"""),
    "it": words("""
        a abbiamo al alla anche bene buona che ci come con da dal dei del della di e è ed era gli
        ha ho i il in la le lo ma mi molto nel nella non ottima ottimo per più poco se si siamo
        sono stato tutti tutto un una"""),
    "nl": words("""
        aan al alles als bij dat de die dit een en er erg geen goed goede hebben heel het ik in is
        maar met naar niet nog om ook op te uit van veel voor waren was we wel wij zeer zijn"""),
    "pt": words("""
        a ao as bem boa bom com como da das de do dos e é ela ele em era essa estava eu foi mais
        mas muito na não no nos o os ótima ótimo para pela pelo por que se sem são só também tem
        tudo um uma"""),
    "pl": words("""
        ale bardzo bez był była było co dla do i jak jest na nie od oraz po polecam się są tak to w
        wszystko z za że"""),
    "sv": words("""
        att av bra de den det en ett för från har i inte jag med men mycket och om på som till var
        vi är"""),
    "tr": words("""
        ama bir biraz bu çok da daha de değil en gayet gibi güzel her için ile iyi kadar olarak var
        ve yok"""),
    "id": words("""
        ada bagus dan dari dengan di ini itu juga kami karena ke sangat saya sekali sudah tapi
        tidak untuk yang"""),
    "vi": words("các cho có của đã được không là một này nhưng ở rất thì tôi tốt và với"),
    "ru": words("а без бы был была было в все всё для до за и из как мы на не но от очень по с у"),
}

_ENGLISH_STOCK = words("""
    absolutely advertised always amazing anyone area arrived awesome awful back bad bathroom
    beautiful bed beds best better bought breakfast buy came cheap clean close come comfortable
    comfy condition convenient courteous customer definitely delicious delivery described easy
    enjoyed everyone everything exactly excellent expected experience extremely family fantastic
    fast fine fit fits food free fresh friendly friends go going good great happy helpful highly
    horrible hotel item job like little location looks lot love loved lovely made money need needed
    never next nice night overall perfect perfectly place pleasant pleased price product
    professional purchase quality quick quickly quiet reasonable recommend recommended restaurant
    restaurants return room rooms satisfied say seller service shipping size spacious staff stars
    stay stayed staying super supposed sure terrible thank thanks thing time use used value visit
    well wonderful work worked works worst worth""")
# The words of a site's notices and disclosures, which stand in many reviews or in place of them.
_NOTICES = words("""
    available collected comment comments community content details discount exchange feedback
    guest guidelines hidden honest leave left meet moderation opinion opinions part policy
    promotion provide provided rated rating received removed review reviewer reviews score text
    unbiased user violated violates violating written""")
# Fixed. What any review may say, so that strangers often say it alike.
STOCK_WORDS = {
    "en": _ENGLISH_STOCK | _NOTICES,
    "de": words("""
        ambiente bedienung bequem danke empfehlen empfehlenswert essen freundlich freundliche
        freundliches frühstück gerne gute guter gutes klasse kommen lage lecker leckeres leistung
        lieferung nett nette nettes perfekt preis preise qualität ruhig sauber saubere schlecht
        schnell schnelle schön schöne teuer toll tolle tolles zimmer zufrieden"""),
    "es": words("""
        agradable amable amables atención atento bastante buenas buenos calidad cama cerca céntrico
        comida cómoda cómodas cómodo desayuno encantó excelente habitaciones limpia limpias
        limpieza limpio lugar mala malo perfecta perfecto personal precio producto recomendable
        recomiendo servicial servicio sucio trato ubicación volveré"""),
    "fr": words("""
        accueil accueillant agréable aimable calme chambres confort confortable confortables
        déjeuner emplacement hôtel l'accueil l'emplacement l'hôtel literie livraison parfait
        parfaite personnel petit prix proche produit propre propres propreté qualité rapide rapport
        recommande séjour serviable situé sympa sympathique"""),
    "it": words("""
        accogliente buono camere colazione consigliato consiglio cordiale disponibile gentile
        perfetta perfetto personale posizione prezzo prodotto pulita pulite pulito pulizia qualità
        servizio struttura"""),
    "nl": words("""
        aanrader heerlijk kamer kamers lekker ligging locatie mooi mooie netjes ontbijt personeel
        prijs schone schoon vriendelijk"""),
    "pt": words("""
        atendimento confortável excelente funcionários gostei limpeza limpo localização manhã
        preço produto qualidade quarto quartos recomendo"""),
    "ru": words("""
        вежливый завтрак номер номера отель отлично отличный персонал понравилось расположение
        рекомендую спасибо хороший хорошо чисто чистый"""),
    "zh": frozenset(
        "的了是很也都还非常不错好酒店房间位置服务态度干净卫生方便交通早餐前台热情"
        "舒适环境满意推荐下次会再来住性价比高"
    ),
}

# Of use only in telling languages apart.
LANGUAGE_CLUES = {
    "da": words("af blev dejlig der det en er et godt har ikke jeg med meget og på til var vi"),
    "fi": words("ei erittäin että hyvä ja kanssa kun mutta myös niin oli ovat siisti todella"),
    "cs": words("a ale byl byla bylo jako je jsme jsou na pokoj pro se také velmi že"),
    "ro": words("a că cu dar de din este foarte fost în la mai nu pe pentru și sunt"),
    "hu": words("a az egy és hogy is jó meg minden nagyon nem szép volt"),
}

FIRST_PERSON = words("""
    i me my mine myself we us our ours ourselves i'm i've i'd i'll we're we've we'd we'll""")
SECOND_PERSON = words("you your yours yourself yourselves you're you've you'd you'll")

NEGATIONS = {
    "en": words("""
        not no never none nothing nobody nowhere neither nor without hardly barely scarcely rarely
        seldom cannot ain't aren't can't couldn't didn't doesn't don't hadn't hasn't haven't isn't
        shouldn't wasn't weren't won't wouldn't aint arent cant couldnt didnt doesnt dont hadnt
        hasnt havent isnt shouldnt wasnt werent wont wouldnt"""),
    "de": words("nicht nichts nie niemals kein keine keinen keinem keiner kaum ohne"),
    "es": words("no ni nunca jamás nada sin tampoco ningún ninguna"),
    "fr": words("pas jamais rien aucun aucune sans ni"),
    "it": words("non mai niente nulla nessun nessuna senza né"),
    "nl": words("niet nooit geen niets zonder"),
    "pt": words("não nunca nada nem sem nenhum nenhuma"),
    "pl": words("nie nigdy bez"),
    "sv": words("inte aldrig ingen inget utan"),
    "id": words("tidak bukan tanpa kurang"),
    "vi": words("không chưa chẳng"),
    "ru": words("не нет ни никогда без"),
    "zh": words("不 没 沒 无 無 未"),
}
# A negation reaches no further than these: "not cheap but lovely", "not only clean".
CONTRASTS = words("but however although though yet only aber sondern mais pero sino maar ale но")
