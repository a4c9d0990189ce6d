"""Sizes beyond which kofn-opt refuses at once. All lie well above real use; docs/methods/limits.md lists them."""

MAX_COMPONENTS = 1_000_000  # of one type in one system
MAX_SYSTEMS = 10_000
MAX_PART_TYPES = 10_000
MAX_SYSTEM_TYPES = 100
MAX_SITES = 2_000  # [[site]] tables or rows
MAX_SITE_COPIES = 20_000  # of all sites together
MAX_STOCK_POINTS = 2_000_000  # part types times sites, every copy counted
MAX_CALL_OUT_KINDS = 16
MAX_CREWS = 10_000  # of one kind
MAX_AGES = 1_000  # values of one part type's `replace_at_age` in a search
MAX_SPARES = 1_000_000_000  # of one type
MAX_CHANNELS = 1_000_000
MAX_INTERVALS = 100_000  # values in a search grid
MAX_ENUMERATED_PLANS = 2_000_000
MAX_SWEEP_POINTS = 100_000
MAX_AGEING_COMPONENTS = 20_000_000  # in the fleet, whose ages the simulator must keep one by one
MAX_VISITS = 10**11
MAX_CASE_BYTES = 20_000_000  # room for the longest parts list as [[part]] tables
MAX_CASE_VALUES = 1_000_000  # in one list
MAX_LIST_BYTES = 50_000_000
MAX_CASE_NESTING = 20
# Times, rates, and prices other than 0. Products of a few of them stay far inside floating-point range.
SMALLEST_QUANTITY = 1e-15
LARGEST_QUANTITY = 1e15
