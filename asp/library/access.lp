% unauthorised(Who, What): some thread let Who use What, against the policy.
unauthorised(Who, What) :- event(_, _, access(Who, What)), not authorised(Who, What).

% authorised(Who, What): the policy. Unless a spec states its own, it allows what has been granted.
authorised(Who, What) :- event(_, _, grant(Who, What)).
