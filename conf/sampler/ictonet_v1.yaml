defaults:
  - by_protocol
  - _self_

balance_people: 0.5
