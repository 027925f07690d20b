title: What h/q corrects
text: >-
  With noise, a step could land anywhere near its aim. Call $h$ the probability density of the step that was taken,
  had there been no guidance, and $q$ its density with the push. A push makes steps towards $y$ more common than the
  flow would. So after each step the weight is multiplied by $h/q$. The runs differ in Guidance β alone.
question: A step went further towards $y$ than the flow would usually take it. What does $h/q$ do to its weight?
choices:
  - It raises it, as a reward
  - It lowers it, since the push made that step too common
answer: 2
runs:
  No push: problem=toy&target=0.1,0.1&beta=0
  With a push: problem=toy&target=0.1,0.1
opens: microscope
explanation: >-
  In the Microscope, press Move to see one particle's $h/q$; without a push it is exactly 1. The factor takes back the
  favour that guidance did, so both runs end in the same contours. The push only spends the particles better: more
  founders survive.
try: >-
  Raise Guidance β to 4. The answer stays right, but $h/q$ grows uneven and costs founders.
