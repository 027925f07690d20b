title: This is a particle filter
text: >-
  A particle filter tracks a hidden state, such as a ship's position, through a time series of noisy readings. It
  moves each particle by the ship's dynamics, weighs it by the newest reading, and resamples. Here the hidden state is
  $x_t$ and the dynamics are the SDE. But there is only one reading, $y$, and it comes at the very end.
question: >-
  The first run is that plain filter: it weighs only when the reading comes. What does it lack?
choices:
  - Nothing; it is as good as the second
  - Readings on the way, to resample by
answer: 2
runs:
  Weigh at the end: problem=toy&target=0.1,0.1&interval=1,1
  Weigh by the look-ahead: problem=toy&target=0.1,0.1
explanation: >-
  With nothing to resample by, most particles end where the reading rules them out, and the ESS falls to a small
  share. The look-ahead stands in for the missing readings: its gain at each step acts as that step's likelihood, and
  cancels in the end. A filter that peeks at a coming reading is called an auxiliary particle filter.
try: >-
  Move the start of the Resampling interval from 1 back to 0.1, and watch the ESS recover.
