FROM python:3.11-slim AS build
WORKDIR /src
COPY pyproject.toml constraints.txt README.md ./
COPY engine engine
COPY service service
RUN python -m venv /opt/shadowprice
RUN /opt/shadowprice/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim
COPY --from=build /opt/shadowprice /opt/shadowprice
ENV PATH=/opt/shadowprice/bin:$PATH
# A number, so that Kubernetes can check that it is not root.
USER 10001:10001
EXPOSE 8000
HEALTHCHECK --interval=5s --timeout=4s --start-period=30s \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8000); c.request('GET', '/readyz'); exit(c.getresponse().status != 200)"]
ENTRYPOINT ["shadowprice"]
CMD ["serve", "--host", "0.0.0.0", "--port", "8000"]
