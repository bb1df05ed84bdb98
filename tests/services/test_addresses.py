"""Redis's URLs are understood whole or refused, and their passwords are shown nowhere."""

import pytest

from slotstream.schemas.errors import InputError
from slotstream.services.adapters.redis.connection import redis_arguments
from slotstream.services.addresses import sentinel_address
from slotstream.services.config import load_config


@pytest.mark.parametrize(
    ("url", "sentinels", "name", "primary"),
    [
        ("redis+sentinel://a:1,b:2/plans", [("a", 1), ("b", 2)], "plans", "redis://p:9/0"),
        ("redis+sentinel://a,[::1]/plans/", [("a", 26379), ("::1", 26379)], "plans", "redis://p:9/0"),
        ("rediss+sentinel://u:x%2F,y@[::1]:1,b:2/A%2B/3", [("::1", 1), ("b", 2)], "A+", "rediss://u:x%2F,y@p:9/3"),
        ("redis+sentinel://:x@y@a:1/n?socket_timeout=2", [("a", 1)], "n", "redis://:x@y@p:9/0?socket_timeout=2"),
    ],
)
def test_a_sentinel_url_names_the_sentinels_and_how_to_use_the_primary(url, sentinels, name, primary):
    address = sentinel_address(load_config(redis=url).redis)
    assert (address.sentinels, address.primary_name, address.url_of("p", 9)) == (sentinels, name, primary)


def test_a_sentinel_urls_password_is_a_secret():
    config = load_config(redis="rediss+sentinel://u:hunter%402@[::1]:1,b:2/plans/3")
    assert config.redis_address == "rediss+sentinel://[::1]:1,b:2/plans/3"
    assert {"hunter%402", "hunter@2"} <= set(config.secrets())
    assert redis_arguments(config)["password"] == "hunter@2"


@pytest.mark.parametrize(
    "rest",
    ["@a:1", "@a:1/", "@/plans", "@a:1,/plans", "@a:0/plans", "@a:70000/plans", "@a:1/plans/x", "/x@a:1/n", "[@a:1/n"],
)
def test_a_bad_sentinel_url_is_refused_without_being_quoted(rest):
    with pytest.raises(InputError, match=r"--redis: .*not a Sentinel URL.*/PRIMARY_NAME") as refusal:
        load_config(redis=f"redis+sentinel://u:hunter2{rest}")
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize("url", ["redis://a:1,b:2/0", "sentinel://a:1/plans"])
def test_another_spelling_of_sentinel_is_shown_ours(url):
    with pytest.raises(InputError, match=r"redis\+sentinel://"):
        load_config(redis=url)


@pytest.mark.parametrize("url", ["redis://a?colour=red", "redis://a?protocol=9", "redis+sentinel://a/n?db=x"])
def test_an_option_that_the_client_cannot_use_is_refused_before_any_connection(url):
    with pytest.raises(InputError, match="an option after the URL's"):
        redis_arguments(load_config(redis=url))
