import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.apache.kafka.common.errors.PolicyViolationException;
import org.apache.kafka.server.policy.CreateTopicPolicy;

/** Refuses a topic whose max.message.bytes is above the number in a file, which a test may change. */
public class SizeCap implements CreateTopicPolicy {
    private Path file;

    public void configure(Map<String, ?> properties) {
        file = Path.of(properties.get("size.cap.file").toString());
    }

    public void validate(RequestMetadata request) {
        try {
            long cap = Long.parseLong(Files.readString(file));
            if (Long.parseLong(request.configs().getOrDefault("max.message.bytes", "0")) > cap) {
                throw new PolicyViolationException("max.message.bytes may be at most " + cap);
            }
        } catch (IOException error) {
            throw new UncheckedIOException(error);
        }
    }

    public void close() {}
}
