% The facts that a property sees. Only kept steps leave any.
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

% A thread ran the lines of its kept steps.
ran(Thread, Line) :- performs(Step, Thread, Line), keep(Step).

% A kept send sent its message.
sent(Thread, Line, Message) :- sends(Step, Thread, Line, Message), keep(Step).

% A kept receive received it.
received(Thread, Line, Message) :- receives(Step, Thread, Line, Message), keep(Step).

% The two met as they did on the log.
sync(Sender, Sent, Receiver, Received) :- joins(Step, Sender, Sent, Receiver, Received), keep(Step).

% A kept event leaves its mark.
event(Thread, Line, Event) :- marks(Step, Thread, Line, Event), keep(Step).

% A kept action binds its variables. A dummy is not a binding.
value(Thread, Variable, Value) :- binds(Step, Thread, Variable, Value), keep(Step).

% A kept `new` gives its thread a nonce. Only the library sees this, as _made/2.
_own_made_(Thread, Nonce) :- makes(Step, Thread, Nonce), keep(Step).

% A cell ends with the value of its last kept write, or else its initial value.
stored(Thread, Cell, Value) :- cell(Condition, Thread, Cell, Value), holds(Condition).

% A set ends with what it had or was given, and no later kept action deleted.
contains(Thread, Set, Value) :- member(Condition, Thread, Set, Value), holds(Condition).

% A table ends with the last kept entry under each key.
entry(Thread, Table, Key, Value) :- row(Condition, Thread, Table, Key, Value), holds(Condition).
