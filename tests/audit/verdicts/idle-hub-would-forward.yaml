# The sensor swallows the alarm. The hub has no records, and its norm would have passed it on.
# right: Sensor=blamed Hub=clear Pager=clear
messages: [fire, alarm, siren, deadline, expired, hello]
threads:
  Sensor:
    norm: |
      loop:
        m = recv()
        match m:
          case fire: send(Hub, alarm)
          case hello: event(hello)
  Hub:
    norm: |
      loop:
        alarm = recv()
        send(Pager, alarm)
  Pager:
    norm: |
      loop:
        m = recv()
        match m:
          case alarm: event(siren)
          case deadline: event(expired)
violation: received("Sensor", _, fire), event("Pager", _, expired), not event("Pager", _, siren)
records:
  - -> Sensor: fire
  - -> Sensor: hello
  - Sensor: hello
  - -> Pager: deadline
  - Pager: expired
