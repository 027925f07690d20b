title: Noise parts them and keeps the marginals
text: >-
  Add noise of strength $\alpha$, and a drift that undoes its spreading:
  $dx = (v + \alpha\,(t v - x))\,dt + \sqrt{2(1-t)\alpha}\,dB$, where $dB$ is a small random step. The first run repeats the last lesson with noise. The
  second has four times as much, and a likelihood so wide that the posterior is almost the prior.
question: What does strong noise do to the cloud at the end?
choices:
  - It widens it
  - Nothing; only the paths change
  - It merges the modes
answer: 2
runs:
  Resample with noise: problem=toy&particles=16&resample_below=0.85
  Strong noise: problem=toy&target=0,0 | noise 3&alpha=4&beta=0&resample_below=0&particles=512
explanation: >-
  For every $\alpha$ this SDE has the flow's own distribution at each time. So noise is free: copies part ways, and the
  answer stays right. It also lets us guide the moves, because a guided step now has a weight that is easy to
  compute: $h/q$, its probability without the push over that with it.
try: Raise α to 16, and follow one particle by pointing at it.
