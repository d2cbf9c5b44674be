# Eve takes a message that was meant for Bob.
# right: Eve=blamed Ann=clear
messages: [card(n), go]
threads:
  Ann: {norm: 'send(Bob, card(1))'}
  Eve: {norm: none}
  Bob:
    norm: |
      card(n) = recv()
violation: received("Eve", _, card(_))
records:
  - Ann -> Eve(Bob): card(1)
