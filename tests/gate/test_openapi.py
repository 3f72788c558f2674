"""The OpenAPI document and the page that shows it."""

import re


def test_the_document_describes_each_api_route_with_its_policy(server):
    paths = server.anonymous.get("/openapi.json").ok()["paths"]
    create_key = paths["/admin/principals/{reference}/keys"]["post"]
    assert create_key["description"] == "Access: `admin:principals:manage`"
    assert create_key["requestBody"]["content"]["application/json"]["schema"] == {"$ref": "#/components/schemas/NewKey"}
    assert (paths["/health"]["get"]["security"], create_key["security"]) == ([], [{"bearer": []}])
    assert all(
        operation["summary"] for path in paths.values() for name, operation in path.items() if name != "parameters"
    )


def test_the_page_needs_nothing_from_another_host(server):
    links = re.findall(r'(?:src|href)="(?!data:)([^"]+)"', server.anonymous.get("/docs").text)
    assert (
        [server.anonymous.get(link).status for link in links if link.startswith("/")] == [200] * len(links) == [200] * 3
    )
