% Happens-before, over the kept steps alone.
%
% place(S, T, L, N)    step S is line L of thread T, and its Nth action
% asked_before(T, L)   some rule may ask what comes after line L of thread T
#defined place/4.
#defined asked_before/2.

% A step comes before the next action of each of its threads.
reaches(Step, Thread, N + 1) :-
    asked_before(Asker, Line), place(Step, Asker, Line, _), place(Step, Thread, _, N).

% What comes before an action comes before the next, whether that action is kept or erased.
reaches(Step, Thread, N + 1) :- reaches(Step, Thread, N), place(_, Thread, _, N).

% A kept synchronisation passes it on to the partner. An erased one orders nothing.
reaches(Step, Partner, M + 1) :-
    reaches(Step, Thread, N), place(Sync, Thread, _, N), keep(Sync),
    place(Sync, Partner, _, M), Partner != Thread.

% One kept step precedes another if it reaches either end of it.
precedes(First, Second) :-
    reaches(First, Thread, N), place(Second, Thread, _, N), keep(First), keep(Second).

% The two ends of a synchronisation are simultaneous.
before(Thread, Line, Other, Later) :-
    precedes(First, Second), place(First, Thread, Line, _), place(Second, Other, Later, _).
