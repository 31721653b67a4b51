"""Words of addresses, folded: abbreviations, and the regions that people write after a city."""

_SHORT_FORMS = """street st, saint st, avenue ave, av ave, avenida ave, boulevard blvd, road rd,
    drive dr, lane ln, highway hwy, parkway pkwy, square sq, place pl, mount mt, fort ft,
    north n, south s, east e, west w"""
SPELLINGS = dict(map(str.split, _SHORT_FORMS.split(",")))

_FIRST_WORDS = "new old san santa santo sao st los las la le el port ft mt n s e w long lake of de"
GENERIC_FIRST_WORDS = frozenset(_FIRST_WORDS.split())
"""First words that say nothing about which town is meant."""

_STATES = """alabama al, alaska ak, arizona az, arkansas ar, california ca, colorado co,
    connecticut ct, delaware de, district of columbia dc, florida fl, georgia ga, hawaii hi,
    idaho id, illinois il, indiana in, iowa ia, kansas ks, kentucky ky, louisiana la, maine me,
    maryland md, massachusetts ma, michigan mi, minnesota mn, mississippi ms, missouri mo,
    montana mt, nebraska ne, nevada nv, new hampshire nh, new jersey nj, new mexico nm,
    new york ny, n carolina nc, n dakota nd, ohio oh, oklahoma ok, oregon or, pennsylvania pa,
    rhode island ri, s carolina sc, s dakota sd, tennessee tn, texas tx, utah ut, vermont vt,
    virginia va, washington wa, w virginia wv, wisconsin wi, wyoming wy"""
_CODES = dict(s.strip().rsplit(" ", 1) for s in _STATES.split(","))
US_STATES = _CODES | {code: code for code in _CODES.values()}
"""The postal code of each state, by its name and by that code."""

_COUNTRIES = """us, usa, united states, united states of america, uk, united kingdom, england,
    scotland, wales, ireland, canada, mexico, brazil, brasil, argentina, chile, peru, colombia,
    portugal, spain, espana, france, germany, deutschland, italy, italia, netherlands, belgium,
    switzerland, austria, poland, czechia, greece, turkey, sweden, norway, denmark, finland,
    iceland, india, china, japan, s korea, thailand, vietnam, indonesia, australia, new zealand,
    s africa, egypt, morocco, uae"""
COUNTRIES = frozenset(name.strip() for name in _COUNTRIES.split(","))
