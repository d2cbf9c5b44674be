% What an exported program looks for, and what it prints.
#const firm = 0.
#const lamport = 0.
#const smallest = 0.
#defined label/2.
#defined violation/0.

% A Lamport cause is a minimal violating cut.
goal :- violating_cut, lamport = 1.

% An actual cause is a minimal subset of one that is sufficient for all dummies. The dummies here are
% the most hostile that could be had at once; any other that refutes a set is a further condition.
% A firm cause is the same, with the effects of erased steps as hostile as the dummies.
goal :- sufficient, survives_other_worlds, inside_a_lamport_cause, lamport = 0.

% On request, each kept step costs one.
#minimize { 1, Step : keep(Step), smallest = 1 }.

% Print the kept steps by number.
#show keep/1.

% Print them by name too.
#show cause(Label) : keep(Step), label(Step, Label).
