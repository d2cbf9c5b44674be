# A broadcast is sent to all before its sender gets its own copy, which here ends its right to send.
# right: N1=clear N3=clear deviations=0 norms_allow=true
messages: [elected, resign]
threads:
  N:
    members: 3
    store: {leads: false}
    norm: |
      on elected: leads = true
      on resign: leads = false
      may send(N, resign):
        require leads
violation: received("N3", _, resign)
records:
  - -> N1: elected
  - N1 -> N: resign
  - -> N1: elected
  - {from: N1, to: N, message: resign}
  - -> N1: elected
  - N1 -> N1, N2, N3: resign
