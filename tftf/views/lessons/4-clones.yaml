title: Resampling without noise
text: |
  SMC weighs each particle on the way, by the likelihood of its look-ahead, which we call $g$. When the weights have grown uneven, it
  resamples. Of $K$ particles, one with a tenth of the weight gets about $K/10$ copies, and every copy gets the mean weight.

  The first particles are the **founders**, and their descendants keep their colours. Here the slider Noise $\alpha$ is
  at 0, so the particles follow the flow's ODE.
question: There are 16 particles. How many different samples come out?
choices:
  - There is one for each surviving founder.
  - There are 16, because they all go on moving.
answer: 1
views: particles genealogy
figures: founders
sliders: alpha
runs:
  Resample without noise: problem=toy&alpha=0&particles=16&resample_below=0.85
explanation: |
  Count the dots. An ODE takes equal starts to equal ends, so copies lie on top of each other for ever. Resampling has
  only thrown particles away.
try: Raise Noise α. The copies part, and 16 different samples come from fewer founders.
