% leaked(Owner, Secret, Spy): Spy knows a term that Owner marked as not for it.

% `event(secret(M))` says that no other thread may know M.
leaked(Owner, Secret, Spy) :-
    event(Owner, _, secret(Secret)), thread(Spy), Spy != Owner, knows(Spy, Secret).

% `event(secret(M, Peer))` says that no other thread but Peer may.
leaked(Owner, Secret, Spy) :-
    event(Owner, _, secret(Secret, Peer)), thread(Spy), Spy != Owner, Spy != Peer,
    knows(Spy, Secret).
