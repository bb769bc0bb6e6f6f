"""The stated limits on a model. Each is well above real models and keeps a refusal within seconds."""

SOURCE_BYTES = 4_000_000
DATA_BYTES = 100_000_000
FILES = 200
NESTING = 100
BLOCK_NESTING = 32
COPIES = 100_000
VARIABLES = 50_000
PIECES = 10_000
ENTRIES = 16_000_000
TERM_SIZE = 100_000
EXPONENT = 1_000
STEPS = 2_000_000
ERRORS = 100
