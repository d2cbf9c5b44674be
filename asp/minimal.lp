% Minimality (the second condition of the paper's Definitions 12 and 14).
% Run with --heuristic=Domain --enum-mode=domRec.
%
% step(S)  step S may be kept
% goal     the kept steps are a violating cut, or are sufficient
#defined step/1.
#defined goal/0.

% Keep any of the steps.
{ keep(Step) } :- step(Step).

% They must reach the goal.
:- not goal.

% Try without each step first, so that no subset of a model is a model.
#heuristic keep(Step) : step(Step). [1, false]
