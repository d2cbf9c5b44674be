% The causes of fewest steps. Run with --opt-mode=optN.

% Each kept step costs one.
#minimize { 1, Step : keep(Step) }.
