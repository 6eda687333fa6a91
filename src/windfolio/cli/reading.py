"""The flags that settle what a file leaves unsaid, for any command that reads files."""

from windfolio.cli.flags import with_flags
from windfolio.data.reading.options import ReadOptions

#: Replaces a command's ``options: ReadOptions`` argument by one flag for each field.
with_read_options = with_flags(options=ReadOptions)
