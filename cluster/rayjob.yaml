# A campaign on Kubernetes, with KubeRay 1.6 or later: kubectl apply -f cluster/rayjob.yaml
# Push the image of cluster/Dockerfile and name it below. The volume claim "fjsp-data" holds the
# campaign file and its instances, and receives the results; only the head needs it.
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: fjsp-islands
spec:
  entrypoint: fjsp-islands campaign /data/campaign.toml --out /data/results --address auto
  backoffLimit: 3  # A new try skips the runs that are finished.
  shutdownAfterJobFinishes: true
  rayClusterSpec:
    rayVersion: "2.61.0"  # The Ray in your image.
    authOptions:
      mode: token  # KubeRay makes a secret, and gives it to every Ray container.
    headGroupSpec:
      serviceType: ClusterIP  # The dashboard cannot be reached from outside the cluster.
      rayStartParams:
        num-cpus: "0"  # The head's CPUs are for the coordinator.
      template:
        spec:
          securityContext:
            fsGroup: 1000  # The image's group, which may then write to the volume.
          containers:
            - name: ray-head
              image: fjsp-islands:latest
              resources:
                requests: {cpu: "2", memory: 4Gi}
                limits: {cpu: "2", memory: 4Gi}
              volumeMounts:
                - {name: data, mountPath: /data}
          volumes:
            - name: data
              persistentVolumeClaim: {claimName: fjsp-data}
    workerGroupSpecs:
      - groupName: islands
        replicas: 4
        minReplicas: 4
        maxReplicas: 4
        rayStartParams: {}
        template:
          spec:
            containers:
              - name: ray-worker
                image: fjsp-islands:latest
                resources:
                  requests: {cpu: "8", memory: 6Gi}
                  limits: {cpu: "8", memory: 6Gi}
