# Set the image and the settings here, then: kubectl apply -k deploy/kubernetes
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - workers.yaml
images:
  - name: indexkeeper
    newName: registry.example.com/indexkeeper
    newTag: 0.1.0
configMapGenerator:
  - name: indexkeeper
    literals:
      - INDEXKEEPER_BOOTSTRAP=kafka.example.com:9093
      - INDEXKEEPER_SECURITY_PROTOCOL=SASL_SSL
      - INDEXKEEPER_SASL_MECHANISM=SCRAM-SHA-256
      - INDEXKEEPER_TLS_CA_FILE=/etc/indexkeeper/ca.pem
      - INDEXKEEPER_SHARDS=1
