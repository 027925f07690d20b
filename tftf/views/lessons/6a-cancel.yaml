title: What is left of the look-ahead?
text: |
  The score $g$ is only a guess, and early on it is a poor one. At each step, a particle's weight is multiplied by its new
  $g$ over its last $g$, which starts at 1. At the very end it is multiplied by the true likelihood over its last $g$. A
  copy inherits its parent's last $g$.
question: Multiply those factors along one line of descent. What is left of the guesses?
choices:
  - The product of all of them is left.
  - Their average over the interval is left.
  - None of them is left.
answer: 3
views: particles genealogy
figures: founders
sliders: lookahead
opens: ledger
runs:
  Follow one line: problem=toy&target=0.4,0.1&particles=32&resample_below=0.9
explanation: |
  Each $g$ stands once above the bar and once below it. A line that was copied for a high $g$ has to give that favour
  back at the next step. So $g$ decides where the particles are spent, and never what they converge to.
try: Choose the exact look-ahead, which changes every $g$. The product is still the likelihood.
