% The authentication claims of Cremers and Mauw, as Scyther checks them.
%
% Each claim says that some partner exists, and "there is no partner" would hold as soon as the
% partner is erased. So here a claim fails only if every thread that could be the partner is *ruled
% out* by steps that ran. Fewer steps rule out less, so erasing cannot make a claim fail.
%
% The spec says who is who. A role goes by the name of the variable that holds its agent.
%
% plays_role(T, Role)          thread T is a run of this role
% names_role(T, Role)          it has an agent in mind for this role
% cast_member(C, T)            T is in cast C: one way to choose a run for each role that has any
% agreed_message(M, From, To)  message M, between these roles, leads up to the claim
% side_message(M)              it does so only by way of messages that need no agreement
% sends_at(T, L, M)            line L of thread T sends message M
% receives_at(T, L, M)         line L of thread T receives it
% signals_at(P, L, T)          line L of thread P is a Running claim that could answer T's Commit
% stops_before(T, L)           the log does not reach that line
% message_field(T, L, F, V)    field F of what line L sends, receives or signals is V
#defined plays_role/2.
#defined names_role/2.
#defined cast_member/2.
#defined agreed_message/3.
#defined side_message/1.
#defined sends_at/3.
#defined receives_at/3.
#defined signals_at/3.
#defined stops_before/2.
#defined message_field/4.

% ---- Aliveness and weak agreement

% not_alive(Thread, Role, Agent): Thread takes Agent to play Role, and Agent runs nothing.
not_alive(Thread, Role, Agent) :-
    _takes(Thread, Role, Agent), not _may_be_alive(Thread, Role).

% no_weak_agreement(Thread, Role, Agent): no run of Agent is among the same agents as Thread.
no_weak_agreement(Thread, Role, Agent) :-
    _takes(Thread, Role, Agent), not _may_agree_weakly(Thread, Role).

% A thread takes the agent in a role's variable to play that role.
_takes(Thread, Role, Agent) :- names_role(Thread, Role), value(Thread, Role, Agent).

% Two agents that threads have in mind are seen to differ.
_differ(Thread, Role, Other, Its) :-
    _takes(Thread, Role, Agent), _takes(Other, Its, Another), Agent != Another.

% A run may be that of the agent in a role, unless it is seen to be someone else's.
_may_be(Other, Thread, Role) :-
    names_role(Thread, Role), plays_role(Other, Own), not _differ(Thread, Role, Other, Own).

% Then the agent may be alive.
_may_be_alive(Thread, Role) :- _may_be(_, Thread, Role).

% It may agree weakly if, besides, neither run has an agent in mind that the other has not.
_may_agree_weakly(Thread, Role) :-
    _may_be(Other, Thread, Role), not _has_stranger(Thread, Other), not _has_stranger(Other, Thread).

% An agent of one run is a stranger to another if it is seen to differ from each of the other's.
_has_stranger(Thread, Other) :-
    names_role(Thread, Role), plays_role(Other, _), not _may_be_among(Thread, Role, Other).

% Until then it may be among them.
_may_be_among(Thread, Role, Other) :-
    names_role(Thread, Role), names_role(Other, Its), not _differ(Thread, Role, Other, Its).

% ---- Agreement and synchronisation

% no_agreement(Thread, Message, Why): every cast with Thread in it disagrees, one of them so.
no_agreement(Thread, Message, Why) :-
    cast_member(Cast, Thread), _disagrees(Cast, Message, Why), not _may_agree(Thread).

% no_synchronisation(Thread, Message, Why): every such cast disagrees or is out of order.
no_synchronisation(Thread, Message, Why) :-
    cast_member(Cast, Thread), _unsynchronised(Cast, Message, Why), not _may_synchronise(Thread).

% A thread may have partners that agree, until each of its casts is ruled out.
_may_agree(Thread) :- cast_member(Cast, Thread), not _disagrees(Cast, _, _).

% Likewise for partners that are synchronised.
_may_synchronise(Thread) :- cast_member(Cast, Thread), not _unsynchronised(Cast, _, _).

% A cast's sender of a message is its member with a line for that.
_sender(Cast, Message, Thread, Line) :- cast_member(Cast, Thread), sends_at(Thread, Line, Message).

% So is its receiver.
_receiver(Cast, Message, Thread, Line) :-
    cast_member(Cast, Thread), receives_at(Thread, Line, Message).

% A cast disagrees on a message that its receiver accepts, and that it has nobody to send.
_disagrees(Cast, Message, nobody_plays(From)) :-
    agreed_message(Message, From, _), _receiver(Cast, Message, Receiver, In), ran(Receiver, In),
    not _sender(Cast, Message, _, _).

% It disagrees if the sender stops before sending it.
_disagrees(Cast, Message, never_sent(Sender, Receiver)) :-
    _sender(Cast, Message, Sender, Out), _receiver(Cast, Message, Receiver, In),
    ran(Receiver, In), _unreached(Sender, Out).

% It disagrees if the two have different agents in mind for either end of the message.
_disagrees(Cast, Message, different_agent(Role, Sender, Receiver)) :-
    _sender(Cast, Message, Sender, _), _receiver(Cast, Message, Receiver, In), ran(Receiver, In),
    _end(Message, Role), value(Sender, Role, Agent), value(Receiver, Role, Other), Agent != Other.

% It disagrees if one sent something else than the other received.
_disagrees(Cast, Message, different_message(Sender, Receiver)) :-
    _sender(Cast, Message, Sender, Out), _receiver(Cast, Message, Receiver, In),
    sent(Sender, Out, Sent), received(Receiver, In, Received), Sent != Received.

% A receiver that misses a message leaves a later one unsent. After a side message it need not, so
% there the miss counts by itself.
_disagrees(Cast, Message, never_received) :-
    side_message(Message), cast_member(Cast, _), not _may_receive(Cast, Message).

% A cast may receive a message if it has a receiver that does not stop too soon.
_may_receive(Cast, Message) :- _receiver(Cast, Message, Thread, Line), not _unreached(Thread, Line).

% Only the spec can say that a line is not reached, since an erased line does not run either.
_unreached(Thread, Line) :- stops_before(Thread, Line), not ran(Thread, Line).

% The ends of a message are its two roles.
_end(Message, (From; To)) :- agreed_message(Message, From, To).

% A cast that disagrees is not synchronised.
_unsynchronised(Cast, Message, Why) :- _disagrees(Cast, Message, Why).

% Nor is one in which a message is received before it is sent.
_unsynchronised(Cast, Message, sent_too_late(Sender, Receiver)) :-
    _sender(Cast, Message, Sender, Out), _receiver(Cast, Message, Receiver, In),
    before(Receiver, In, Sender, Out).

% ---- Commit and Running

% not_running(Thread, Why): Thread commits, and each signal that could answer it is ruled out.
not_running(Thread, Why) :- _commits(Thread), _wrong(Thread, _, _, Why), not _may_be_running(Thread).

% That is so at once if no thread has such a signal.
not_running(Thread, nobody_signals) :- _commits(Thread), not signals_at(_, _, Thread).

% `event(commit(B, A, Data))` says that A has made `event(running(A, B, Data))`.
_commits(Thread) :- event(Thread, _, commit(_, _, _)).

% The partner may be running until each signal is ruled out.
_may_be_running(Thread) :- signals_at(Partner, Line, Thread), not _wrong(Thread, Partner, Line, _).

% A signal is ruled out if its thread stops before it.
_wrong(Thread, Partner, Line, never_signals(Partner)) :-
    signals_at(Partner, Line, Thread), _unreached(Partner, Line).

% It is ruled out if it has other agents or other data.
_wrong(Thread, Partner, Line, other_signal(Partner)) :-
    signals_at(Partner, Line, Thread), event(Partner, Line, running(A, B, Data)),
    event(Thread, _, commit(MyB, MyA, MyData)), (A, B, Data) != (MyA, MyB, MyData).

% ---- What differs. No claim rests on these: they are for a report to show.

% message_at(Thread, Line, Message, Term): the line sends this term as that message.
message_at(Thread, Line, Message, Term) :- sends_at(Thread, Line, Message), sent(Thread, Line, Term).

% Or it receives it.
message_at(Thread, Line, Message, Term) :-
    receives_at(Thread, Line, Message), received(Thread, Line, Term).

% A Running claim counts as sending the message `signal`.
message_at(Thread, Line, signal, (A, B, Data)) :- event(Thread, Line, running(A, B, Data)).

% A Commit claim counts as receiving it.
message_at(Thread, Line, signal, (A, B, Data)) :- event(Thread, Line, commit(B, A, Data)).

% A message has the fields that the spec names.
_field(Thread, Line, Field, Value) :- message_field(Thread, Line, Field, Value).

% The agents at its ends are fields too.
_field(Thread, Line, Role, Agent) :-
    message_at(Thread, Line, Message, _), _end(Message, Role), value(Thread, Role, Agent).

% In a cast with Thread in it, the sender and the receiver of a message differ in this field.
different_field(Thread, Message, Field, Sender, Sent, Receiver, Received) :-
    cast_member(Cast, Thread), _sender(Cast, Message, Sender, Out),
    _receiver(Cast, Message, Receiver, In),
    _field(Sender, Out, Field, Sent), _field(Receiver, In, Field, Received), Sent != Received.

% A partner's signal and Thread's Commit differ in this field.
different_signal(Thread, Field, Partner, Running, Commit) :-
    signals_at(Partner, Out, Thread), event(Thread, In, commit(_, _, _)),
    _field(Partner, Out, Field, Running), _field(Thread, In, Field, Commit), Running != Commit.
