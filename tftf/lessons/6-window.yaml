title: Where to put the window
text: >-
  Weighing, resampling and guidance happen in a window of time $[t_1, t_2]$, which the slider Resampling interval sets
  and the charts shade. At the end, the true likelihood $p(y \mid x_1)$ takes the place of the look-ahead's, so with
  enough particles any window is right. With few, some windows are far better than others.
question: Which window ends with both a high ESS and many founders?
choices:
  - Early, 0.05 to 0.2
  - Through the middle, 0.1 to 0.9
  - Late, 0.9 to 0.98
answer: 2
runs:
  Early: problem=toy&interval=0.05,0.2
  Middle: problem=toy
  Late: problem=toy&interval=0.9,0.98
explanation: >-
  Early, the look-ahead knows too little, and the final weights do all the work: a low ESS. Late, the particles have
  already chosen their places, and resampling copies the few lucky ones: few founders. The middle is when a particle's
  fate is being decided.
try: >-
  Find the narrowest Resampling interval that still keeps half of the founders and half of the ESS.
