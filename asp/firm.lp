% Firm sufficiency. This is pycause's own: the paper's erasure gives absence for free.
%
% A set is firmly sufficient if it is sufficient (erasure.lp) whichever of the erased steps in its
% past still take effect. That choice is the adversary's, like the dummies.
%
% follows(S, P)  P is the step before S in one of its threads, or the send that S receives
% chosen(S, C)   the adversary lets step S take effect if condition C holds
#defined follows/2.
#defined chosen/2.

% What comes right before a kept step is in the past.
past(Earlier) :- follows(Step, Earlier), keep(Step).

% So is what comes before that.
past(Earlier) :- follows(Step, Earlier), past(Step).

% An erased step in the past takes effect if it is chosen to. It then leaves its facts (trace.lp)
% and updates its store as on the log. Its variables hold dummies, and nothing is checked for it.
takes_effect(Step) :- past(Step), not keep(Step), chosen(Step, Condition), holds(Condition).
