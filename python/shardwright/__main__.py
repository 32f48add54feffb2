"""python -m shardwright from-faiss FILE OUTPUT"""

import argparse
import shlex
import sys

from . import ShardwrightError, from_faiss


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m shardwright")
    command = parser.add_subparsers(required=True, dest="command").add_parser(
        "from-faiss", help="Turns a FAISS index file into Parquet, with its ids."
    )
    command.add_argument("file", help="What faiss.write_index or write_index_binary wrote.")
    command.add_argument("output", help="A new Parquet file, with the columns id and vector.")
    arguments = parser.parse_args()
    try:
        done = from_faiss(arguments.file, arguments.output)
    except ShardwrightError as failure:
        print(failure, file=sys.stderr)
        return 2

    lines = [f"Wrote {done.rows:,} rows of dimension {done.dim} to {arguments.output}"]
    if done.is_lossy:
        lines.append(f"Warning: the vectors are lossy: {'; '.join(done.losses)}.")
        lines.append("A new index can't find what they lost. Use the originals if you have them.")
    else:
        lines.append("The vectors are those that were added.")
    if done.metric is None:
        lines.append("Warning: Shardwright does not have this index's metric.")
    else:
        flags = f"--input {shlex.quote(arguments.output)} --metric {done.metric}"
        lines.append(f"Next: ./submit build {flags} --output DIR")
    print("\n".join(lines), file=sys.stderr)
    return 0


if __name__ == "__main__":
    sys.exit(main())
