#!/usr/bin/env bash
# A seeded few of the points at which scripts/kill_sweep.py kills a job.
set -euo pipefail
scripts/kill_sweep.py --points 7 extend rollback merging stream sync
