"""How much one input may ask for. Each limit is far above real use."""

MAX_FILE_BYTES = 64 * 2**20

# Characters that a YAML file would have with every alias written out.
MAX_EXPANDED_SIZE = 128 * 2**20

# Lists and mappings inside one another.
MAX_YAML_DEPTH = 50

# Brackets and operators inside one another, so that a walk over a Term may recurse.
MAX_TERM_DEPTH = 100

# For literals and computed integers alike. This is more than `str()` converts (4,300 digits).
MAX_INTEGER_BITS = 2**17

# Line numbers reach clingo, whose integers have 32 bits.
MAX_LINE_NUMBER = 999_999_999

# clingo adds weights in 32 bits.
LARGEST_SUM = 2**31 - 1

# Blocks inside one another, so that a walk over a program may recurse.
MAX_BLOCK_DEPTH = 30

# Functions of a norm that use one another, in one chain.
MAX_CALL_DEPTH = 30

# Members of all groups together.
MAX_MEMBERS = 20_000

# Passes of one `range`.
MAX_PASSES = 10_000

# Parts of one element of a `for`, which is copied wherever the loop's name stands.
MAX_ELEMENT_SIZE = 50

# Statements that `for` loops, sends to groups and members' copies of a program add to a spec.
MAX_WRITTEN_OUT = 500_000

# Warnings about one spec. The last says that there are more.
MAX_WARNINGS = 40

# Rounds of loops that a thread may run between two messages.
MAX_ROUNDS = 100_000

# Steps of a norm on one record: each element that it goes through or makes, and each use of a
# function.
MAX_STEPS = 1_000_000

# XML elements inside one another, so that a walk over an imported term may recurse.
MAX_XML_DEPTH = 250

# Events in one imported attack, the intruder's included.
MAX_ATTACK_EVENTS = 1000

# Ways to choose one run for each role, all of which an agreement claim must rule out.
MAX_CASTS = 500

# Sends, receives and events in all the records of one spec.
MAX_RECORDS = 5_000_000

# Passes over one thread's records, to match its fresh values with its norm's.
MAX_PASSES_OVER_RECORDS = 200

# Records in those passes after the first, each once more for every fresh value yet to be shown.
# A second pass is always allowed.
MAX_RECORDS_FOLLOWED = 100_000

# One record, with its extra fields.
MAX_RECORD_CHARACTERS = 16 * 2**20

# One file of records, after gzip. It is read as a stream, so this bounds time, not memory.
MAX_RECORD_FILE_BYTES = 8 * 2**30
