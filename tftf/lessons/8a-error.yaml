title: An error bar from one run
text: >-
  The standard error, the ± in the result line, says how far an estimate typically falls from the truth. Twice it
  holds the truth in about 95 runs of 100. Particles with one founder are relatives, and err together; those with
  different founders hardly do. So the spread between the families of one run tells the error, without running again.
question: With 256 particles the ± is about 0.05. What is it with 16 times as many?
choices:
  - About a sixteenth of that
  - About a quarter of that
  - The same
answer: 2
runs:
  256 particles: problem=toy&target=0.1,0.1
  4,096 particles: problem=toy&target=0.1,0.1&particles=4096
  16 particles: problem=toy&target=0.1,0.1&particles=16
explanation: >-
  The error falls like $1/\sqrt{K}$; compare each estimate with the exact value beside it. With 16 particles there is
  no ±. A handful of families cannot show their own spread, and a bar from them would be too short.
try: >-
  With 256 particles, press New seed ten times. How often is the exact value within twice the ±?
