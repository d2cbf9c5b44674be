# Steps that come before a violation and do not cause it.
# Datta et al. 2015, remarks: only x matters, not y or z.
threads:
  Sender:
    program: |
      x = 1
      y = 2
      z = 3
      send(x)
  Network:
    program: recv()
log:
  - Sender.4 -> Network.1
violation:
  The value 1 was sent: sent(_, _, 1)
