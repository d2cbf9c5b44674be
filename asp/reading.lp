% Leaves the inputs open, so that the ground program can be read back as one condition.
%
% open(S, C)         step S is kept if condition C holds
% open_effect(S, C)  it takes effect if C holds
% condition(C)       condition C is mentioned by a fact
#defined open/2.
#defined open_effect/2.
#defined condition/1.
#theory reading { number { - : 1, unary }; &holds/1 : number, body }.

% Condition 1 is true of every trace.
holds(1).

% Any other is left open.
holds(Condition) :- condition(Condition), &holds(Condition){}.

% So is whether a step is kept, unless a fact says that it is.
keep(Step) :- open(Step, Condition), &holds(Condition){}.

% So is whether it takes effect.
takes_effect(Step) :- open_effect(Step, Condition), &holds(Condition){}.

#show goal/0.
