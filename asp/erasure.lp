% Sufficiency (the paper's Definition 14, with the dummifying transformation of Definition 13).
%
% keep(S)            step S is kept; every other step is erased
% holds(C)           condition C on the trace's values is true
% requires(S, C)     the terms of step S are defined, and its patterns match, if C holds
% assertion(T, N, C) the Nth assert of thread T passes if C holds
% guarded(S, T, N)   step S comes after the first N asserts of thread T
#defined requires/2.
#defined assertion/3.
#defined guarded/3.

% A kept step is stuck if a term of it is undefined or a pattern does not match.
% An erased step takes these checks with it.
stuck :- keep(Step), requires(Step, Condition), not holds(Condition).

% A thread gets past its first assert if that passes.
passed(Thread, 1) :- assertion(Thread, 1, Condition), holds(Condition).

% It gets past a later one if that passes too.
passed(Thread, N + 1) :- passed(Thread, N), assertion(Thread, N + 1, Condition), holds(Condition).

% An assert is never erased: a kept step is stuck behind any that fails.
stuck :- keep(Step), guarded(Step, Thread, N), not passed(Thread, N).

% The kept steps are sufficient if each of them runs and the violation holds at the end.
sufficient :- violation, not stuck.
