# The workers need a Secret:
#   kubectl create secret generic indexkeeper --from-file=username --from-file=password --from-file=ca.pem
apiVersion: apps/v1
kind: Deployment
metadata:
  name: indexkeeper
spec:
  replicas: 2 # One for each shard, and one to stand by.
  selector:
    matchLabels:
      app.kubernetes.io/name: indexkeeper
  template:
    metadata:
      labels:
        app.kubernetes.io/name: indexkeeper
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "9464"
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 40
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: indexkeeper
      containers:
        - name: worker
          image: indexkeeper
          args: [serve, --http-host, 0.0.0.0, --http-port, "9464"]
          envFrom:
            - configMapRef:
                name: indexkeeper
          env:
            - name: INDEXKEEPER_SASL_USERNAME
              valueFrom:
                secretKeyRef: { name: indexkeeper, key: username }
            - name: INDEXKEEPER_SASL_PASSWORD
              valueFrom:
                secretKeyRef: { name: indexkeeper, key: password }
          ports:
            - { name: http, containerPort: 9464 }
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            requests: { cpu: "1", memory: 1Gi }
            limits: { memory: 6Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - { name: trust, mountPath: /etc/indexkeeper, readOnly: true }
      volumes:
        - name: trust
          secret:
            secretName: indexkeeper
            items:
              - { key: ca.pem, path: ca.pem }
---
apiVersion: v1
kind: Service
metadata:
  name: indexkeeper
  labels:
    app.kubernetes.io/name: indexkeeper
spec:
  clusterIP: None
  publishNotReadyAddresses: true # A worker in trouble must still be scraped.
  selector:
    app.kubernetes.io/name: indexkeeper
  ports:
    - { name: http, port: 9464, targetPort: http }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: indexkeeper
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: indexkeeper
