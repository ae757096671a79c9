"""A process that stores runs, and prints each id: `python -m tests.sql.writer FILE RUNS [LARGEST_FILE_BYTES]`."""

import resource
import sys
from pathlib import Path

from railweave.sql import DatabaseError, begin_batch
from tests.sql.plans import case_of, shuttle, store

if __name__ == "__main__":
    file, runs, *largest = sys.argv[1:]
    batch = begin_batch(Path(file), case_of(shuttle()[0]))
    for size in largest:
        resource.setrlimit(resource.RLIMIT_FSIZE, (int(size), int(size)))
    try:
        for k in range(int(runs)):
            print(store(batch, *shuttle(3), method=f"method {k}").run_id, flush=True)
    except DatabaseError as error:
        sys.exit(str(error))
