% Conditions on the values of a counterfactual trace. They are numbered, and -C is "not C".
%
% kept(C, S)       C says that step S is kept
% all(C)           C says that each input(C, I) holds
% choice(C, I, A, B)  C says A if I holds, and B otherwise
% at_least(C, K)   C says that the weight(C, I, W) of the inputs that hold add up to K or more
% complement(C)    the negative number C is in use
#defined kept/2.
#defined all/1.
#defined input/2.
#defined choice/4.
#defined at_least/2.
#defined weight/3.
#defined complement/1.

% Condition 1 is true of every trace.
holds(1).

% A value gets through a step if the step is kept.
holds(Condition) :- kept(Condition, Step), keep(Step).

% A conjunction holds if all its inputs do.
holds(Condition) :- all(Condition), not fails(Condition).

% It fails if one of them does not.
fails(Condition) :- input(Condition, Input), not holds(Input).

% A choice holds if its test and its first branch do.
holds(Condition) :- choice(Condition, Test, Then, _), holds(Test), holds(Then).

% It also holds if its test does not, and its second branch does.
holds(Condition) :- choice(Condition, Test, _, Else), not holds(Test), holds(Else).

% A threshold holds if its inputs that hold weigh enough.
holds(Condition) :- at_least(Condition, Threshold),
    not #sum { Weight, Input : weight(Condition, Input, Weight), holds(Input) } < Threshold.

% A complement holds if its condition does not.
holds(Condition) :- complement(Condition), not holds(-Condition).
