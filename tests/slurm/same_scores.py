"""Exit with an error unless two results folders hold the same scores and metrics."""

import sys
from pathlib import Path

if __name__ == "__main__":
    first, second = map(Path, sys.argv[1:])
    names = [path.relative_to(first) for path in first.glob("*/*/*.csv")]
    different = [
        str(name) for name in names if (first / name).read_bytes() != (second / name).read_bytes()
    ]
    if different or not names:
        sys.exit(f"These differ: {', '.join(different)}" if names else f"{first} holds no results")
    print(f"All {len(names)} tables are the same, byte for byte.")
