# From the repository's root: docker build --file deploy/Dockerfile --tag taskpass .
FROM python:3.13-slim-trixie AS build
WORKDIR /source
COPY pyproject.toml setup.cfg README.md wsgi.py ./
COPY app app
COPY blueprints blueprints
COPY examples examples
COPY taskpass taskpass
COPY templates templates
RUN python -m venv /opt/taskpass && /opt/taskpass/bin/pip install --no-cache-dir '.[celery,ldap,postgres]'

FROM python:3.13-slim-trixie
# pg_dump is for `taskpass db backup`. tini reaps the processes that tasks leave behind.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends postgresql-client tini \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --create-home taskpass \
    && install -d -o taskpass -g taskpass -m 0700 /var/lib/taskpass
COPY --from=build /opt/taskpass /opt/taskpass
ENV PATH=/opt/taskpass/bin:$PATH TASKPASS_HOME=/var/lib/taskpass TASKPASS_SERVER__BIND=0.0.0.0:8000
USER 10001
WORKDIR /home/taskpass
VOLUME /var/lib/taskpass
EXPOSE 8000
HEALTHCHECK --interval=10s --start-period=30s \
    CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/ready', timeout=20)"]
ENTRYPOINT ["tini", "--", "taskpass"]
CMD ["server", "start"]
