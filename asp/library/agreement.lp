% Agreement: each `event(commit(Data))` answers an earlier `event(running(Data))`. It is injective
% if no two answer the same one.
%
% No rule needs `before`. Every cut is tried, and among them is the one that holds just the past of
% any given commits.

% unmatched(Thread, Line, Data): agreement fails, since nobody ran with what this line commits to.
unmatched(Thread, Line, Data) :- event(Thread, Line, commit(Data)), not event(_, _, running(Data)).

% replayed(Thread, Line, Data): injectivity fails, since this is one of several commits to Data, and
% they outnumber the runs. Were one commit enough, an honest one with its run erased would be a cause.
replayed(Thread, Line, Data) :-
    event(Thread, Line, commit(Data)),
    #count { Who, At : event(Who, At, commit(Data)) } > 1,
    #sum { 1, Who, At : event(Who, At, commit(Data));
          -1, Who, At : event(Who, At, running(Data)) } > 0.
