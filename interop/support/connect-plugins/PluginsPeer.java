import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.Map;
import org.apache.kafka.common.record.TimestampType;
import org.apache.kafka.connect.data.SchemaAndValue;
import org.apache.kafka.connect.header.Header;
import org.apache.kafka.connect.json.JsonConverter;
import org.apache.kafka.connect.sink.SinkRecord;
import org.apache.kafka.connect.storage.Converter;
import org.apache.kafka.connect.storage.SimpleHeaderConverter;
import org.apache.kafka.connect.storage.StringConverter;
import org.apache.kafka.connect.transforms.Transformation;

/** For each line of JSON, reads a record with Kafka's JsonConverter, transforms it and writes it again. */
public class PluginsPeer {
  private static final ObjectMapper JSON = new ObjectMapper();

  public static void main(String[] args) throws Exception {
    var in = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    var out = new PrintStream(System.out, true, StandardCharsets.UTF_8);
    for (String line; (line = in.readLine()) != null; ) {
      ObjectNode answer = JSON.createObjectNode();
      try {
        answer.set("ok", run(JSON.readTree(line)));
      } catch (RuntimeException refusal) {
        answer.put("ok", "refused");
      }
      out.println(answer);
    }
  }

  @SuppressWarnings("unchecked")
  private static JsonNode run(JsonNode request) throws Exception {
    Converter reader = configured(new JsonConverter(), request.get("read"));
    SchemaAndValue key = reader.toConnectData("t", bytes(request.get("key")));
    SchemaAndValue value = reader.toConnectData("t", bytes(request.get("value")));
    var record = new SinkRecord(request.get("topic").asText(), 3, key.schema(), key.value(), value.schema(),
        value.value(), 42, request.get("timestamp").asLong(), TimestampType.CREATE_TIME);
    record.headers().addString("trace", "abc");

    for (JsonNode step : request.get("transforms")) {
      var type = Class.forName(step.get("type").asText());
      var transform = (Transformation<SinkRecord>) type.getConstructor().newInstance();
      transform.configure(settings(step.get("config")));
      record = transform.apply(record);
      if (record == null) return JSON.getNodeFactory().textNode("dropped");
    }

    Converter writer = request.get("asString").asBoolean() ? new StringConverter() : new JsonConverter();
    configured(writer, request.get("write"));
    ObjectNode result = JSON.createObjectNode().put("topic", record.topic());
    result.put("key", text(writer.fromConnectData("t", record.keySchema(), record.key())));
    result.put("value", text(writer.fromConnectData("t", record.valueSchema(), record.value())));
    var headers = result.putArray("headers");
    for (Header header : record.headers()) {
      byte[] bytes = new SimpleHeaderConverter().fromConnectHeader("t", header.key(), header.schema(), header.value());
      headers.addArray().add(header.key()).add(text(bytes));
    }
    return result;
  }

  private static Converter configured(Converter converter, JsonNode config) {
    converter.configure(settings(config), false);
    return converter;
  }

  private static Map<String, String> settings(JsonNode config) {
    Map<String, String> settings = new HashMap<>();
    config.properties().forEach(entry -> settings.put(entry.getKey(), entry.getValue().asText()));
    return settings;
  }

  private static byte[] bytes(JsonNode text) {
    return text.isNull() ? null : text.asText().getBytes(StandardCharsets.UTF_8);
  }

  private static String text(byte[] bytes) {
    return bytes == null ? null : new String(bytes, StandardCharsets.UTF_8);
  }
}
