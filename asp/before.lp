% Happens-before, over the steps that occur.
%
% place(S, T, L, N)    step S is line L of thread T, and its Nth action
% delivers(S, T, L)    step S receives the buffered message that line L of thread T sent
% asked_before(T, L)   some rule may ask what comes after line L of thread T
#defined place/4.
#defined delivers/3.
#defined asked_before/2.

% A kept step occurs.
occurs(Step) :- keep(Step).

% So does one that takes effect.
occurs(Step) :- takes_effect(Step).

% A step comes before the next action of each of its threads.
reaches(Step, Thread, N + 1) :-
    asked_before(Asker, Line), place(Step, Asker, Line, _), place(Step, Thread, _, N).

% What comes before an action comes before the next, whether that action is kept or erased.
reaches(Step, Thread, N + 1) :- reaches(Step, Thread, N), place(_, Thread, _, N).

% A kept synchronisation passes it on to the partner. An erased one orders nothing.
reaches(Step, Partner, M + 1) :-
    reaches(Step, Thread, N), place(Sync, Thread, _, N), occurs(Sync),
    place(Sync, Partner, _, M), Partner != Thread.

% A buffered message that is both sent and received passes it on to its receive.
reaches(Step, Receiver, M) :-
    reaches(Step, Sender, N), carries(_, Sender, N, Receiver, M).

% It also puts its own send before that receive.
reaches(Send, Receiver, M) :-
    asked_before(Sender, Line), place(Send, Sender, Line, _), carries(Send, _, _, Receiver, M).

% Such a message goes from one thread's Nth action to another's Mth.
carries(Send, Sender, N, Receiver, M) :-
    delivers(Receive, Sender, Line), place(Send, Sender, Line, N), place(Receive, Receiver, _, M),
    occurs(Send), occurs(Receive).

% One step that occurs precedes another if it reaches either end of it.
precedes(First, Second) :-
    reaches(First, Thread, N), place(Second, Thread, _, N), occurs(First), occurs(Second).

% The two ends of a synchronisation are simultaneous.
before(Thread, Line, Other, Later) :-
    precedes(First, Second), place(First, Thread, Line, _), place(Second, Other, Later, _).
