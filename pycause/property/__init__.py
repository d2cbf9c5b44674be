"""Whether a run on concrete values violates the property. `monitor` is the way in.

Once for a spec:  loading reads the rules, plans orders their literals, dependence classifies them.
For each trace:   history has happened-before, and relations the facts. instances grounds the rules
                  (joins, aggregate_values), giving each atom one of the formulas on
                  cuts. cases looks for a cut that violates (cuts), and sentences puts it in words.
"""
