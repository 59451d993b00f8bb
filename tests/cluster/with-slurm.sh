#!/usr/bin/env bash
# Run a command beside a real one-node Slurm. Needs root.
#
# It all lives in new network, mount and process namespaces: only loopback exists, the machine's
# own /etc/slurm is untouched, and every daemon and job ends when the command does.
set -euo pipefail

if [ -z "${FRACBC_SLURM_STATE:-}" ]; then
    for tool in slurmctld slurmd sbatch munged qsub ip unshare; do
        command -v "$tool" >/dev/null || {
            echo "$tool is missing. On Debian: apt-get install --no-install-recommends" \
                "slurm-wlm slurm-wlm-torque munge iproute2" >&2
            exit 1
        }
    done
    [ "$(id -u)" = 0 ] || { echo "this needs root, to make namespaces and run slurmd" >&2; exit 1; }
    FRACBC_SLURM_STATE=$(mktemp -d)
    export FRACBC_SLURM_STATE
    trap 'rm -rf "$FRACBC_SLURM_STATE"' EXIT
    unshare --net --mount --pid --fork --kill-child --mount-proc "$0" "$@"
    exit
fi

state=$FRACBC_SLURM_STATE
host=$(hostname -s)
chmod 755 "$state"
mkdir "$state/etc" "$state/controller" "$state/node"

ip link set lo up
# Slurm resolves no name unless there is an address other than 127.0.0.1.
ip address add 127.0.0.2/8 dev lo

cat >"$state/etc/slurm.conf" <<CONF
ClusterName=fracbc
SlurmctldHost=$host(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$state/munge.socket
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
ReturnToService=2
MinJobAge=3600
EnforcePartLimits=ALL
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
NodeName=$host NodeAddr=127.0.0.1 CPUs=2 RealMemory=4000
PartitionName=main Nodes=ALL Default=YES State=UP
CONF
# The executor drops SLURM_CONF before its inner srun, so the file must be in the usual place.
mount --bind "$state/etc" /etc/slurm

(umask 077 && head -c 128 /dev/urandom >"$state/munge.key")
munged --foreground --key-file="$state/munge.key" --socket="$state/munge.socket" \
    --pid-file="$state/munge.pid" --seed-file="$state/munge.seed" >"$state/munge.log" 2>&1 &
for _ in $(seq 50); do [ -S "$state/munge.socket" ] || sleep 0.1; done
slurmctld -D >"$state/slurmctld.log" 2>&1 &
slurmd -D >"$state/slurmd.log" 2>&1 &

for _ in $(seq 30); do
    if [ "$(sinfo --noheader --format=%t 2>/dev/null)" = idle ]; then
        "$@"
        exit
    fi
    sleep 1
done
echo "Slurm did not start:" >&2
tail -n 20 "$state"/*.log >&2
exit 1
