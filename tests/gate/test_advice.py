"""A credential of the wrong kind is refused with the kind that the route takes."""

HEADER = "Refreshed-API-Token"


def test_each_mix_up_is_explained_under_its_usual_code(server, admin, worker):
    admin.launch()
    attempt = worker.claim()
    workload = server.using(attempt.token)
    attempt.run().ok()
    variable = "/execution/variables/a"
    for sender, path, refusal, advice in [
        (workload, variable, (403, "wrong_scope"), HEADER),
        (workload, "/auth/me", (401, "wrong_token_kind"), HEADER),
        (workload, f"{worker.path}/connect", (401, "wrong_token_kind"), "the key that registration gave"),
        (attempt, "/auth/me", (401, "wrong_token_kind"), "send a user token or API key"),
        (worker, variable, (403, "malformed_token"), "It is an API key, such as a worker's"),
        (admin, variable, (403, "wrong_token_kind"), "It is a user's token"),
    ]:
        reply = sender.get(path)
        assert (reply.refusal, advice in reply.json["detail"]) == (refusal, True), reply
        assert sender.token not in reply.text
    assert server.using("nonsense").get(variable).json["detail"] == "The token is not a JWT"
