% knows(T, M): thread T can derive the term M.
%
% A thread *has* what it was given and all it can take out of that. It *derives* what it has, what
% is public, and what it can build from those. Building has no end, so it is tried only for terms
% that are *wanted*, and so is a destructor that could make ever more terms. The rules for tuples and
% for each constructor and destructor are written to fit the spec; `pycause export` shows them.

% A thread knows what it derives.
knows(Thread, Term) :- _derives(Thread, Term).

% A term is wanted if a rule asks whether the thread knows it.
_wanted(Thread, Term) :- thread(Thread), _asked_knows(Thread, Term).

% Only a thread that is asked about takes things apart.
_analyses(Thread) :- thread(Thread), _asked_knows(Thread, _).

% It has what it knew at the start.
_has(Thread, Term) :- _analyses(Thread), initially(Thread, Term).

% It has its own private key.
_has(Thread, sk(Thread)) :- _analyses(Thread).

% It has the nonces that it made.
_has(Thread, Nonce) :- _analyses(Thread), _made(Thread, Nonce).

% It has what it received.
_has(Thread, Message) :- _analyses(Thread), received(Thread, _, Message).

% It derives what it has.
_derives(Thread, Term) :- _wanted(Thread, Term), _has(Thread, Term).

% It derives whatever is public.
_derives(Thread, Term) :- _wanted(Thread, Term), _public(Term).

% It derives any integer, which is any term that can be added to.
_derives(Thread, Term) :- _wanted(Thread, Term), _ = Term + 0.

% Constants are public.
_public(Name) :- _constant(Name).

% So are the names of threads.
_public(Name) :- thread(Name).

% So is the empty tuple.
_public(()).

% A question that leaves the term open is about the terms that the trace and the rules mention.
% The trace mentions the names of its threads.
_term(Name) :- thread(Name).

% It mentions what they knew at the start.
_term(Term) :- initially(_, Term).

% It mentions what they sent.
_term(Message) :- sent(_, _, Message).

% It mentions their events.
_term(Event) :- event(_, _, Event).

% It mentions the values of their variables.
_term(Value) :- value(_, _, Value).

% It mentions what their cells hold.
_term(Value) :- stored(_, _, Value).

% It mentions what their sets hold.
_term(Value) :- contains(_, _, Value).

% It mentions the keys and entries of their tables.
_term((Key; Value)) :- entry(_, _, Key, Value).
