# Only settings and scores are logged. Offline runs wait in RUN/wandb for `wandb sync`.
name: wandb
offline: true
project: ictograph
entity: null
group: null # by default experiment_name
job_type: null # by default the model, what you typed, and a mark of all its settings
tags: []
