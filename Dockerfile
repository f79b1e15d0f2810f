FROM python:3.13-slim AS build
RUN python -m venv /opt/folkmoot
WORKDIR /source
# Dependencies first, so that a change to the code reuses their layer.
COPY requirements.lock ./
RUN /opt/folkmoot/bin/pip install --no-cache-dir --requirement requirements.lock
COPY . ./
RUN /opt/folkmoot/bin/pip install --no-cache-dir --no-deps .

FROM python:3.13-slim
RUN useradd --uid 10001 --create-home folkmoot
COPY --from=build /opt/folkmoot /opt/folkmoot
ENV PATH=/opt/folkmoot/bin:$PATH PYTHONUNBUFFERED=1
USER 10001
WORKDIR /home/folkmoot
EXPOSE 8000
CMD ["folkmoot", "web", "--host", "0.0.0.0", "--port", "8000"]
