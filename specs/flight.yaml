# A drunk pilot and a worn part, of which only one causes the dive.
# The opening story of Datta et al. 2015.
constants: [worn, sound, sober, drunk]
threads:
  Depot:
    program: send(Maintenance, worn)
    norm: same
  Maintenance:
    program: |
      part = recv(Depot)
      send(Plane, part)
    norm: |
      part = recv(Depot)
      replacement = sound
      send(Plane, replacement)
  Pilot:
    program: |
      state = drunk
      send(Plane, state)
    norm: |
      state = sober
      send(Plane, state)
  Plane:
    program: |
      part = recv(Maintenance)
      crew = recv(Pilot)
      assert part == worn
      event(dive)
    norm: same
log:
  - Depot.1 -> Maintenance.1
  - Maintenance.2 -> Plane.1
  - Pilot.2 -> Plane.2
  - Plane.3
violation:
  The plane went into a dive: event("Plane", _, dive)
