"""Reads /metrics as Prometheus would."""

from prometheus_client.parser import text_string_to_metric_families


def scrape(api):
    """Each sample by its name, less the prefix, and its label values in the order of their names."""
    reply = api.get("/metrics")
    assert reply.status == 200, reply
    return {
        (sample.name.removeprefix("taskpass_"), *(value for _, value in sorted(sample.labels.items()))): sample.value
        for family in text_string_to_metric_families(reply.text)
        for sample in family.samples
    }
