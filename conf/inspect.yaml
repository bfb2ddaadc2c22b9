#   input=PATH                  A recording, or a folder of them
#   format=table                Or json
#   layout=null                 Recognised by itself; or chbmit, siena, tusz, seizeit, helsinki, bids, folder
#   markers.onset=null          Regular expressions for the notes that mark an onset, such as [anfall,crise].
#                               Likewise markers.end, markers.seizure, markers.background, and markers.ignore,
#                               which always wins
#   markers.unscored=null       Annotations whose time is neither seizure nor background, such as [^BAD_]
#   line_freq=null              The mains frequency in Hz, in place of the sidecar's or the spectrum's
#   assume_seizure_free=false   Take files with no annotation as seizure-free, not as unlabelled. Never one with a note or
#                               a file of annotations that is not understood
#   verdicts=FILE               Reviewers' verdicts, or a list of such files. They label what was judged
#   workers=4                   Processes for a folder of many hundreds of files, at most one for each core
#
# The exit status is 1 if a file that is there cannot be used.
#
# Example:
#   ictograph inspect input=data/chbmit

defaults:
  - common
  - reading
  - _self_

input: ???
format: table
layout: null
verdicts: null
workers: 4
