# The head of a `may` binds as an action does.
# right: N=blamed
messages: [paid(n)]
threads:
  N:
    norm: |
      may event(paid(n)):
        require n < 10
violation: value("N", n, V), V > 10
records:
  - N: paid(1)
  - N: paid(100)
