# Build from the repository's root: docker build --file deploy/Dockerfile --tag slotstream .
FROM python:3.11-slim-bookworm AS build
ENV UV_COMPILE_BYTECODE=1 UV_NO_CACHE=1
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY schemas schemas
COPY solver solver
COPY services services
RUN pip install --no-cache-dir --constraint constraints.txt uv
RUN uv venv --python python3 /opt/slotstream && uv pip install --python /opt/slotstream --constraint constraints.txt .

FROM python:3.11-slim-bookworm
COPY --from=build /opt/slotstream /opt/slotstream
ENV PATH=/opt/slotstream/bin:$PATH SLOTSTREAM_LISTEN=0.0.0.0:8000
USER 10001:10001
WORKDIR /tmp
EXPOSE 8000
ENTRYPOINT ["slotstream"]
CMD ["serve"]
