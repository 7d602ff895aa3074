# From the project's root: docker build -f deploy/Dockerfile -t indexkeeper .
FROM python:3.11-slim AS build
COPY pyproject.toml README.md /source/
COPY engine /source/engine
RUN python -m venv /opt/indexkeeper \
    && /opt/indexkeeper/bin/pip install --no-cache-dir "/source[fast]"

FROM python:3.11-slim
COPY --from=build /opt/indexkeeper /opt/indexkeeper
ENV PATH=/opt/indexkeeper/bin:$PATH \
    INDEXKEEPER_HTTP_PORT=9464
USER 10001:10001
EXPOSE 9464
HEALTHCHECK --interval=15s --start-period=30s \
    CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:9464/healthz', timeout=5)"]
ENTRYPOINT ["indexkeeper"]
CMD ["serve"]
