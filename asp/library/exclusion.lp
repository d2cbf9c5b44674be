% overlap(One, Other, Section): two threads are in the same critical section at once.
overlap(One, Other, Section) :- _inside(One, Section), _inside(Other, Section), One != Other.

% A thread is inside a section that it has entered more often than it has left.
_inside(Thread, Section) :-
    event(Thread, _, enter(Section)),
    #sum { 1, Line : event(Thread, Line, enter(Section));
          -1, Line : event(Thread, Line, leave(Section)) } > 0.
