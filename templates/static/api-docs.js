const api = document.getElementById("api");
// By default Swagger UI would send the document to a public validator.
SwaggerUIBundle({ domNode: api, url: api.dataset.document, validatorUrl: null, deepLinking: true, filter: true });
