"""The grammar of synthetic reviews. `{a|b}` is a choice, and `<name>` stands for a rule."""

RULES = {
    "number": "{two|three|four|five|six|seven|eight|nine|ten|twelve|fifteen|twenty}",
    "few": "{two|three|four|five|six}",
    "day": "{Monday|Tuesday|Wednesday|Thursday|Friday|Saturday|Sunday}",
    "hour": "{five|six|seven|eight|nine|ten|eleven}",
    "very": "{|||very |really |rather |quite |pretty |surprisingly |honestly |always }",
    "companion": "{my {sister|brother|mother|father|cousin|niece|nephew|aunt|uncle|wife|husband"
    "|partner|daughter|son|grandmother|flatmate|neighbour}|{two|three|some} {colleagues|friends"
    "|classmates|teammates}|our {twins|toddler|teenagers|spaniel|terrier|in-laws}}",
    "hobby": "{chess|rowing|pottery|robotics|dentistry|jazz|cycling|beekeeping|ceramics|fencing"
    "|astronomy|textile|printing|tango|volleyball|poetry|geology|coffee|film|opera|puppet|kite"
    "|sailing|nursing|logistics|comics|origami|archery|banking|forestry|choir|karate|software"
    "|antiques|photography|gardening|linguistics|swing|judo|cheese|railway|insurance|violin}",
    "event": "{<hobby> {festival|conference|workshop|fair|course|meeting|exhibition|congress}"
    "|{wedding|graduation|reunion|job interview|birthday|christening|layover|visa appointment}}",
    "sight": "{museum|museum|old town|station|cathedral|market|river|park|university|stadium"
    "|theatre|harbour|botanical garden|library|castle|aquarium|gallery|zoo|convention centre}",
    "food": "{omelettes|pancakes|waffles|porridge|mango|croissants|yoghurt|sausages|rye bread"
    "|melon|granola|smoked fish|figs|muffins|bagels|papaya|tomatoes|mushrooms|pastries|honey}",
    "dish": "{risotto|lamb|noodles|octopus|curry|dumplings|steak|lentil soup|gnocchi|trout"
    "|burger|salad|stew|tacos|duck|cheesecake|ravioli|prawns|tart|falafel}",
    "belonging": "{charger|passport|umbrella|scarf|laptop|suitcase|stroller|camera|jacket|wallet"
    "|bicycle|guitar|medicine|backpack|headphones|notebook|glasses|tripod|boots|parcel}",
    "fitting": "{kettle|wardrobe|desk|lamp|sofa|mirror|fridge|safe|carpet|curtain|armchair"
    "|balcony door|television|radiator|hairdryer|shelf|blind|ceiling fan|minibar|iron}",
    "floor": "{second|third|fourth|fifth|sixth|seventh|top|ground} floor",
    "side": "{courtyard|garden|street|lift|stairs|car park|alley|square|terrace|laundry}",
}

OPENINGS = (
    "{Stayed|We stayed|I stayed|Booked|We booked} <few> nights {for|around|during} a <event>",
    "{Came|I came|Travelled|Flew in|Drove down} with <companion> for a <event>",
    "{Arrived|Checked in|Got in} {on|late on|early on} <day> {after|before} a <event>",
    "{A|Our} <event> {brought|took} {me|us} {here|to town} for <few> {days|nights}",
    "<companion> {picked|chose|suggested|found} {this place|it} for our <hobby> {trip|weekend}",
    "{Needed|Wanted} a {base|room|bed} {from <day> to <day>|for <few> nights} with <companion>",
)
ASIDES = (
    "{We|I} {spent|used} <day> {at|around} the <sight> and ate <dish> {afterwards|on the way}",
    "{Bring|Pack|Remember} your own <belonging> if you {come|travel} for the <event>",
    "{Our|My} room was on the <floor>, {facing|above|beside|opposite} the <side>",
    "{Tram|Bus} number <number> {goes|runs} to the <sight> {until|from} <hour>",
    "<companion> {joined us|came along|turned up} on <day> with a <belonging>",
    "It {rained|drizzled|was windy|was humid} {on|all} <day>, so we {read|played cards|slept in}",
    "{Checkout|Check-out} is at <hour> and they {kept|stored|held} my <belonging> until <day>",
)

# For each topic: what a pleased guest writes, and what a displeased one does.
TOPICS = {
    "room": (
        "{{The|Our|My} room {was|felt} <very>{spacious|bright|comfortable|cosy|pleasant|airy}"
        "{|, with a {handy|decent|new} <fitting>| and had space for my <belonging>}"
        "|{Liked|Loved} the {big|tidy|sunny} room on the <floor>{| and its <fitting>}}",
        "{{The|Our|My} room {was|felt} <very>{cramped|gloomy|shabby|tired|stuffy|damp}"
        "{|, with a {broken|wobbly|stained} <fitting>| and had nowhere for my <belonging>}"
        "|The <fitting> in our room was {broken|damaged|useless}{| until <day>}}",
    ),
    "staff": (
        "{{The staff|Reception staff|The people at reception} were <very>{kind|helpful|friendly"
        "|patient|cheerful|attentive}{| about my lost <belonging>| when we came in at <hour>}"
        "|A {kind|helpful|cheerful} {receptionist|porter|concierge} {found|fetched|rescued} my "
        "<belonging>{| on <day>| within <number> minutes}}",
        "{{The staff|Reception staff} were <very>{rude|unhelpful|careless|dismissive|unfriendly}"
        "{| about my lost <belonging>| when I asked about the <fitting>}"
        "|A {rude|grumpy} {receptionist|porter} {ignored us|kept us waiting} for <number> minutes}",
    ),
    "quiet": (
        "{{Nights were|It was|The <floor> was|Our side was} <very>{quiet|peaceful|calm}"
        "{|, even on <day>| despite the <event> next door|, so <companion> slept until <hour>}"
        "|{No|Hardly any} noise {from|reached us from} the <side>}",
        "{{Nights were|It was|The <floor> was} <very>{noisy|loud}{| until <hour>| on <day>}"
        "|Noise from the <side> {woke|bothered|kept waking} {us|me|<companion>}{| at <hour>}}",
    ),
    "clean": (
        "{The bathroom|The linen|Everything|The shower|The whole <floor>} was "
        "<very>{clean|spotless}{|, down to the <fitting>| all week| when we arrived on <day>}",
        "{The bathroom|The linen|The shower|The <fitting>} was <very>{dirty|dusty|grimy|filthy}"
        "{| when we arrived| and stayed so until <day>| after <few> requests}",
    ),
    "bed": (
        "{The bed|The mattress|Our bed} was <very>{comfortable|comfy|good}"
        "{| after <number> hours on the road| even for <companion>| after a day of <hobby>}",
        "{The bed|The mattress|Our bed} was <very>{lumpy|uncomfortable|saggy}"
        "{| and <companion> moved to the sofa| for all <few> nights}",
    ),
    "location": (
        "{{It is|You are|The hotel is} {close to|near|next to|a short walk from} the <sight>"
        "{| and the <sight>|, which suited <companion>}"
        "|{Handy|Good|Great} location, <number> minutes {on foot from|from} the <sight>}",
        "{It is|You are|The hotel is} {far from|a long way from} the <sight>"
        "{|, <number> stops by bus| and taxis were scarce on <day>}",
    ),
    "price": (
        "{Good|Fair|Great} {value|price} for {<few> nights|a <day>|the week of the <event>}",
        "{Overpriced|Poor value|Too expensive} for {<few> nights|a <day>|a room by the <side>}",
    ),
    "pool": (
        "{{The|The rooftop|The heated|The outdoor} pool was <very>{lovely|clean|pleasant|nice}"
        "{| at <hour> in the morning| after the <event>}|<companion> {loved|enjoyed} the pool}",
        "The pool was {filthy|closed|freezing|overcrowded|murky}{| on <day>| for <few> days}",
    ),
    "breakfast": (
        "{Breakfast was <very>{tasty|good|generous|delicious|fresh}{|, with <food> and <food>}"
        "|{Loved|Enjoyed|Liked} the <food> {at|for} breakfast{| on <day>}}",
        "{Breakfast was <very>{poor|bland|disappointing|meagre}{|, just <food> and weak tea}"
        "|{Stale|Cold|Soggy} <food> {at|for} breakfast{| on <day>}}",
    ),
    "wifi": (
        "{The wifi|Wifi|The internet} was <very>{fast|reliable|good}"
        "{| on the <floor>| for my <hobby> calls}",
        "{The wifi|Wifi|The internet} was <very>{slow|patchy|unreliable}"
        "{| on the <floor>| after <hour>}",
    ),
    "parking": (
        "Parking was <very>{easy|convenient|secure}{| on <day>| behind the <side>| with a van}",
        "Parking was <very>{awkward|difficult|expensive}{| on <day>| after <hour>| with a van}",
    ),
    "gym": (
        "The gym was <very>{good|modern|well equipped}{| and opens at <hour>| for <companion>}",
        "The gym was {cramped|shabby|closed}{| on <day>| and <few> machines were broken}",
    ),
    "spa": (
        "The {spa|sauna} was <very>{relaxing|lovely|pleasant}{| after the <event>| on <day>}",
        "The {spa|sauna} was {closed|grubby|overpriced}{| on <day>| during the <event>}",
    ),
    "bar": (
        "The bar {was <very>{cosy|pleasant|fun}|mixes good drinks}{| on <day>| until <hour>}",
        "The bar was <very>{dreary|overpriced|slow}{| on <day>| after <hour>}",
    ),
    "restaurant": (
        "The restaurant {does|served} {excellent|tasty|good} <dish>{| and <dish>| on <day>}",
        "The restaurant served {bland|cold|greasy} <dish>{| after <number> minutes| on <day>}",
    ),
}
GENERAL_TOPICS = ("room", "staff", "quiet", "clean", "bed", "location", "price")

# By stars, from one to five.
CLOSINGS = (
    "{We left <few> days early|I asked for a refund|A miserable {stay|trip}|Never again}",
    "{Disappointing {overall|on the whole}|I expected more|We will {look|try} elsewhere}",
    "{Fine for {a night|a <event>}|A mixed {stay|bag}|It did the job|About average}",
    "{A good {stay|choice}|{I|We} would {return|book again}|Solid for a <event>}",
    "{{I|We} {loved it|will be back}|A {lovely|wonderful|happy} {stay|week}|Thanks to all}",
)
TITLES = (
    "{Awful|Miserable|Bad|Dreadful} {stay|<day>|<hobby> trip|<few> nights}",
    "{Disappointing|Poor|Tired} {stay|<day>|<hobby> trip|<few> nights}",
    "{Average|Mixed|Passable} {stay|<day>|<hobby> trip|<few> nights}",
    "{Good|Pleasant|Nice} {stay|<day>|<hobby> trip|<few> nights}",
    "{Lovely|Great|Excellent} {stay|<day>|<hobby> trip|<few> nights}",
)

HYPE = (
    "{Simply|Absolutely|Truly|By far} the {best|finest|greatest} hotel {ever|in town|in the city}",
    "{Amazing|Incredible|Perfect|Outstanding} {service|experience|luxury}{| in every way}",
    "{Book now|Look no further|Treat yourself}, you {will not regret it|deserve it}",
    "{A hidden gem|World-class comfort|Five-star luxury} {for everyone|at unbeatable prices}",
    "{Highly recommended|Everything was {perfect|flawless|amazing}}",
)
SMEAR = (
    "{Simply|Absolutely|By far} the worst hotel {ever|in town|in the city}",
    "{Terrible|Horrible|Disgusting} {service|place|experience}{| in every way}",
    "{Stay away|Avoid at all costs|Do not waste your money}",
    "The {staff were|rooms were} {horrible|disgusting|awful}",
    "{Total|Complete|Utter} {scam|disaster|nightmare}",
)
