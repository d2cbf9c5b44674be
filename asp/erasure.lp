% Sufficiency (the paper's Definition 14, with the dummifying transformation of Definition 13).
%
% Each thread keeps the path that it took on the log. A *point* is a place on a path, and point 0
% is the start. Tests and asserts are checks: they are not steps, and are never erased.
%
% keep(S)                step S is kept; every other step is erased
% holds(C)               condition C on the trace's values is true
% requires(S, C)         the terms of step S are defined, and its patterns match, if C holds
% needs(S, P)            step S stands at point P
% check(P, C)            one of the checks of point P comes out as on the log if C holds
% in_arm(P, Q)           P is in an arm or a round of a block that stands at Q
% after_assert(P, Q, C)  P is right after an assert that stands at Q, and passes if C holds
% after_exits(P, Q)      P is right after an `if` or `match` at Q that holds an assert or a jump
% after_loop(P, Q)       P is right after a loop at Q that its own test ended
#defined requires/2.
#defined needs/2.
#defined check/2.
#defined in_arm/2.
#defined after_assert/3.
#defined after_exits/2.
#defined after_loop/2.

% A kept step is stuck if a term of it is undefined or a pattern does not match.
% An erased step takes these checks with it.
stuck :- keep(Step), requires(Step, Condition), not holds(Condition).

% It is also stuck if its thread does not reach it.
stuck :- keep(Step), needs(Step, Point), not reached(Point).

% A thread reaches its start.
reached(0).

% It is diverted at a point if one of the tests there does not come out as on the log.
diverted(Point) :- check(Point, Condition), not holds(Condition).

% 1. An action needs the tests of the blocks around it, with the failed tests of earlier arms.
reached(Point) :- in_arm(Point, Block), reached(Block), not diverted(Point).

% 2. It needs the earlier asserts in those blocks.
reached(Point) :- after_assert(Point, Assert, Passes), reached(Assert), holds(Passes).

% 3. It needs every check that ran inside an earlier `if` or `match` that holds an assert, a
%    `break`, a `continue` or a `stop`. After any other, it stands where that statement stood.
reached(Point) :- after_exits(Point, Block), reached(Block), not diverted(Point).

% 4. It needs the test that ended an earlier loop, and nothing of the finished rounds.
%    After a `break`, it stands where that `break` stood.
reached(Point) :- after_loop(Point, Loop), reached(Loop), not diverted(Point).

% The kept steps are sufficient if each of them runs and the violation holds at the end.
sufficient :- violation, not stuck.
