"""What the names of services mean in norms and rules."""

import pytest

import pycause
from tests.spec.traces.recording import Recording, otlp

SPEC = """\
read:
  POST /pay/{cart}: pay(cart)
  GET /health: health
  paid: paid(cart)
threads:
  shop:
    store: {limit: 5, gateway: []}
    norm: |
      def fits(total):
        return total <= limit
      on health: reply(200)
      on pay(cart) from gateway:
        for item in (1,): pass
        auth = (cart,)
        if fits(cart) and cart in auth: event(paid(cart))
        reply(200)
violation: event(_, _, paid(9))
"""


def purchases(shop="shop", caller="gateway"):
    made = Recording()
    for cart in (1, 9):
        path, start = f"POST /pay/{cart}", cart * 10
        call = made.call(caller if cart == 1 else "gateway", path, start, start + 5, 200, None)
        made.serve(shop, path, start + 1, start + 4, 200, call, events=[("paid", start + 2, {})])
    made.serve(shop, "GET /health", 200, 201, 200)
    return made


def load(file, made, spec=SPEC):
    return pycause.load_text(spec, records=file(otlp(made.spans)))


def deviations(file, made):
    result = pycause.solve(load(file, made), causes=False)
    return [(each.thread, each.kind, each.text, each.blamed) for each in result.deviations]


@pytest.mark.parametrize("instance", ["", "/x1"])
@pytest.mark.parametrize("service", ["cart", "limit", "total", "item", "auth", "health"])
def test_a_service_that_the_spec_does_not_name_takes_no_name_from_a_norm(file, service, instance):
    made = purchases()
    made.serve(service + instance, "GET /health", 0, 1, 200)
    assert deviations(file, made) == [("shop", "check", "marked paid(9)", True)]


def test_such_a_service_is_still_compared_as_a_peer(file):
    made = purchases(caller="intruder")
    assert ("shop", "marked paid(1)") in [each[:3:2] for each in deviations(file, made)]
    program = SPEC.partition("      def")[0] + "      m = recv(gateway)\nviolation: 1 = 0"
    [receive] = load(file, made, program).threads["shop"].norm
    assert receive.binds == ("m",)


@pytest.mark.parametrize("shop", ["shop", "shop/s1"])
@pytest.mark.parametrize("caller", ["gateway", "gateway/g1"])
def test_a_service_is_a_group_with_or_without_instances(file, shop, caller):
    spec = SPEC.replace("event(_, _, paid(9))", "event(T, _, paid(9)), in_group(T, shop)")
    assert pycause.solve(load(file, purchases(shop, caller), spec), causes=False).violated


def test_a_rule_that_takes_a_service_for_a_thread_is_told_what_to_write(file):
    class Warnings(pycause.Watcher):
        warn = (told := list[str]()).append

    spec = load(file, purchases("shop/s1"), SPEC.replace("event(_, _,", "event(shop, _,"))
    pycause.solve(spec, causes=False, watcher=Warnings())
    assert any('add `in_group(T, "shop")`' in each for each in Warnings.told)


@pytest.mark.parametrize("members", ["[shop-eu]", "shop-*"])
def test_a_pattern_takes_a_service_as_a_list_does(file, members):
    spec = SPEC.replace("  shop:\n", f"  Shop:\n    members: {members}\n")
    result = pycause.solve(load(file, purchases("shop-eu/7f3a"), spec), causes=False)
    assert [each.blamed for each in result.violations] == [("shop-eu",)]
