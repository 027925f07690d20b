title: Noise parts them and keeps the marginals
text: >-
  Add a small random step $dB$ of strength $\alpha$ to every move, and a pull that undoes its spreading: $dx = (v +
  \alpha\,(t v - x))\,dt + \sqrt{2(1-t)\alpha}\,dB$. A rule with random steps is a stochastic differential equation
  (SDE). The marginal at time $t$ is the distribution of the whole cloud then, whichever way each particle came. The
  runs differ in Noise α alone.
question: What does strong noise do to the cloud at the end?
choices:
  - It widens it
  - Nothing; only the paths change
  - It merges the modes
answer: 2
runs:
  No noise: problem=toy&particles=128&resample_below=0.85&alpha=0
  Resample with noise: problem=toy&particles=128&resample_below=0.85
  Strong noise: problem=toy&particles=128&resample_below=0.85&alpha=4
explanation: >-
  All three clouds fill the same purple contours, but only with noise are there 128 different dots. For every $\alpha$
  this SDE has the flow's own marginals. So noise is free: copies part ways, and the answer stays right.
try: >-
  Raise Noise α to 16, and follow one particle by pointing at it.
