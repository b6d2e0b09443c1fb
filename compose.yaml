# docker compose up meme-worker    starts a scheduler and a worker, for `audiohelix discover --runner dask`
#
# Whoever reaches the scheduler can run code on the workers. So its port is published on the loopback
# address only, and every connection must show the keys in docker/keys.

x-image: &image
  build:
    context: .
    dockerfile: docker/Dockerfile
    # Set this to `host` where package mirrors can be reached only from the host. Some builders refuse it.
    network: ${AUDIOHELIX_BUILD_NETWORK:-default}
    args:
      DASK_VERSION: ${DASK_VERSION:-}
      PINS: ${AUDIOHELIX_PINS:-}

x-node: &node
  <<: *image
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  volumes: ["keys:/keys:ro"]
  environment:
    DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION: "True"
    DASK_DISTRIBUTED__COMM__TLS__CA_FILE: /keys/cluster.pem
    DASK_DISTRIBUTED__COMM__TLS__SCHEDULER__CERT: /keys/cluster.pem
    DASK_DISTRIBUTED__COMM__TLS__WORKER__CERT: /keys/cluster.pem
    DASK_DISTRIBUTED__SCHEDULER__HTTP__ROUTES: "['distributed.http.health']"
    DASK_DISTRIBUTED__WORKER__HTTP__ROUTES: "['distributed.http.health']"
    DASK_SCHEDULER_ADDRESS: tls://scheduler:8786

services:
  # Runs once, as root, because the keys need two owners: you, and the user in the containers.
  keys:
    <<: *image
    user: root
    network_mode: none
    healthcheck: {disable: true}
    volumes: ["${AUDIOHELIX_KEYS:-./docker/keys}:/yours:z", "keys:/keys"]
    command: sh -c "make-keys /yours && install -o helix -m 400 /yours/cluster.pem /keys"

  scheduler:
    <<: *node
    command: dask scheduler --protocol tls --port 8786 --no-dashboard --dashboard-address 127.0.0.1:8787
    ports: ["127.0.0.1:${AUDIOHELIX_PORT:-8786}:8786"]
    depends_on:
      keys: {condition: service_completed_successfully}

  meme-worker:
    <<: *node
    depends_on:
      scheduler: {condition: service_started}

volumes:
  keys:
