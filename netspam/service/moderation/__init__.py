"""What a site needs to go live: shadow mode, rules, reports, appeals, and accounting for them."""
