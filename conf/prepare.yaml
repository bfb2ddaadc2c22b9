#   data=NAME data.root=DIR   As for train, and so are extra_data=, protocol=, preprocessing=, zero_fill=,
#                             markers and line_freq=
#   model=cnn1d_hmm           Or init=CHECKPOINT. mical and cnn1d_smile also need mutual information, which is slow
#   experiment=NAME           All that the jobs of this sweep will need
#   cache=DIR                 By default $ICTOGRAPH_CACHE or ~/.cache/ictograph
#   workers=4                 Processes side by side, at most one for each core
#   dry_run=false             Only says how much is left to do, and how much disk it needs
#   shards=N                  With launcher=slurm, an array of N jobs. In an array of your own, add shard=0 to N-1
#   output=DIR                For the logs and errors of an array's jobs
#
# The same command again continues where it stopped.
#
# Example:
#   ictograph prepare experiment=mical_ablation data.root=data/chbmit cache=/scratch/cache shards=8 launcher=slurm

defaults:
  - train
  - _self_

workers: 4
dry_run: false
shards: 1
shard: null
output: outputs/prepare

# In place of an experiment's own sweep, most of whose jobs need the same.
hydra:
  sweeper:
    params: ${oc.create:{shard:'range(${shards})'}}
