% Violating cuts (the sufficiency condition of the paper's Definition 12).
%
% keep(S)        step S is in the cut
% follows(S, P)  P is the step before S in one of its threads, or the send that S receives
#defined follows/2.

% A set of steps has a gap if it holds a step without one that happened before it.
gap :- keep(Step), follows(Step, Previous), not keep(Previous).

% A violating cut has no gap, and the rules derive the violation on it.
violating_cut :- violation, not gap.
