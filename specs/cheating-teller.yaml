# A teller counts one ballot twice, and the loser is elected.
#
# Ann and Ben vote red, Cat votes blue. The teller must show the auditor two signed ballots for the
# winner, and shows Cat's twice. The auditor checks the signatures, but not that they differ.
#
# Both are blamed: one for what it did, one for a check it left out. Cat's honest ballot is part of
# the cause, so she is compliant. Ben broke a rule too, by photographing his ballot, but nothing came
# of it: he is exonerated.
threads:
  Ann: &voter
    knows: {choice: red}
    program: &vote send(Teller, sig(sk(self), choice))
    norm: *vote
  Ben:
    <<: *voter
    program: |
      event(photographed(choice))
      send(Teller, sig(sk(self), choice))
  Cat:
    <<: *voter
    knows: {choice: blue}
  Teller:
    program: |
      a = recv(Ann)
      b = recv(Ben)
      c = recv(Cat)
      send(Auditor, (c, c))
    norm: |
      a = recv(Ann)
      b = recv(Ben)
      c = recv(Cat)
      (x, y, z) = (verify(pk(Ann), a), verify(pk(Ben), b), verify(pk(Cat), c))
      send(Auditor, (a, b) if x == y else (a, c) if x == z else (b, c))
  Auditor:
    program: |
      majority = recv(Teller)
      assert majority matches (sig(sk(one), winner), sig(sk(other), winner))
      send(Board, sig(sk(self), winner))
    norm: |
      majority = recv(Teller)
      assert majority matches (sig(sk(one), winner), sig(sk(other), winner))
      assert one != other
      send(Board, sig(sk(self), winner))
  Board:
    program: |
      result = recv(Auditor)
      assert result matches sig(sk(Auditor), winner)
      event(elected(winner))
    norm: same
log:
  - Ann.1 -> Teller.1
  - Ben.2 -> Teller.2
  - Cat.1 -> Teller.3
  - Teller.4 -> Auditor.1
  - Auditor.2 -> Board.1
  - Board.2
# The voters' choices are initial knowledge, so erasing a ballot does not change who should win.
violation:
  "{Winner} was elected with fewer than two votes": |
    event("Board", _, elected(Winner)), #count { Voter : initially(Voter, Winner) } < 2
