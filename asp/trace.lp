% The facts that a property sees. Only kept steps leave any, and those that take effect.
% Values that are neither atoms nor small integers appear as node(N), a node of the value graph.
#defined performs/3.
#defined sends/4.
#defined receives/4.
#defined joins/5.
#defined marks/4.
#defined binds/4.
#defined makes/3.
#defined cell/4.
#defined member/4.
#defined row/5.
#defined takes_effect/1.

% A kept step leaves its facts.
leaves(Step) :- keep(Step).

% An erased step that takes effect (firm.lp) leaves those that it left on the log.
leaves(logged(Step)) :- takes_effect(Step).

% A thread ran the lines of its kept steps.
ran(Thread, Line) :- performs(Step, Thread, Line), leaves(Step).

% A kept send sent its message.
sent(Thread, Line, Message) :- sends(Step, Thread, Line, Message), leaves(Step).

% A kept receive received it.
received(Thread, Line, Message) :- receives(Step, Thread, Line, Message), leaves(Step).

% The two met as they did on the log.
sync(Sender, Sent, Receiver, Received) :-
    joins(Step, Sender, Sent, Receiver, Received), leaves(Step).

% A kept event leaves its mark.
event(Thread, Line, Event) :- marks(Step, Thread, Line, Event), leaves(Step).

% A kept action binds its variables. A dummy is not a binding.
value(Thread, Variable, Value) :- binds(Step, Thread, Variable, Value), leaves(Step).

% A kept `new` gives its thread a nonce. Only the library sees this, as _made/2.
_own_made_(Thread, Nonce) :- makes(Step, Thread, Nonce), leaves(Step).

% A cell ends with the value of its last kept write, or else its initial value.
stored(Thread, Cell, Value) :- cell(Condition, Thread, Cell, Value), holds(Condition).

% A set ends with what it had or was given, and no later kept action deleted.
contains(Thread, Set, Value) :- member(Condition, Thread, Set, Value), holds(Condition).

% A table ends with the last kept entry under each key.
entry(Thread, Table, Key, Value) :- row(Condition, Thread, Table, Key, Value), holds(Condition).
