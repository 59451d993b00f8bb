# A scheduler with qsub, qstat and qdel: install fracbc with its `qsub` extra.
executor: cluster-generic

# This is Torque's spelling of the resources; the command must print the job's id alone. For
# PBS Pro write  select=1:ncpus={threads}:mem={resources.mem_mb}mb  for nodes and mem.
cluster-generic-submit-cmd: >-
  mkdir -p .snakemake/qsub &&
  qsub -N fracbc -o .snakemake/qsub/{jobid}.out -e .snakemake/qsub/{jobid}.err
  -l nodes=1:ppn={threads},mem={resources.mem_mb}mb,walltime=$(({resources.runtime} / 60)):$(({resources.runtime} % 60)):00

# Schedulers report failure in different ways, so a job that has left the queue counts as done.
# Snakemake then looks for its files, and retries it if they are missing.
cluster-generic-status-cmd: >-
  sh -c 'qstat -f "$0" 2>/dev/null | grep -q "job_state = [QRHWTSE]" && echo running || echo success'
cluster-generic-cancel-cmd: qdel

jobs: 50 # submissions in the queue at once
retries: 2 # each doubles the memory and the run time
latency-wait: 30 # seconds for a file to show on a shared file system

# Small cases share a submission. With one core a submission they run in turn; with more, a group
# asks for that many, and large solves use up to four.
group-components:
  small: 50
cores: 1
