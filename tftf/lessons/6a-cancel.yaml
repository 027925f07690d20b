title: Why the look-ahead cancels
text: >-
  Call $g$ the score by which a particle is weighed on the way: the likelihood of its look-ahead. It is only a guess,
  and early on a poor one. At each step the weight is multiplied by the new $g$ over the last $g$, and at the very end
  by the true likelihood over the last $g$. A copy inherits its parent's last $g$.
question: Multiply those factors along one line of descent. What is left of the guesses $g$?
choices:
  - Their product
  - Their average
  - Nothing but the true likelihood
answer: 3
runs:
  Follow one line: problem=toy&target=0.4,0.1&particles=32&resample_below=0.9
opens: ledger
explanation: >-
  Each $g$ stands once above the bar and once below. A line that was copied for a high $g$ has to give that favour
  back at the next step. So $g$ decides where the particles are spent, and never what they converge to.
try: >-
  Under More settings, set Tempering to 0, which changes every $g$. The product is still the likelihood.
